"""CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable

_STARTS_A_FORMULA = ("=", "+", "-", "@")


def as_text(cell: str | None) -> str:
    """Users' text, with an apostrophe before anything that a spreadsheet would take for a formula."""
    if cell and (cell.lstrip().startswith(_STARTS_A_FORMULA) or cell[0] in "\t\r\n"):
        return f"'{cell}"
    return cell or ""


def line(cells: Iterable[object]) -> str:
    out = io.StringIO()
    csv.writer(out).writerow(cells)
    return out.getvalue()
