"""Telling the user which rows are bad."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import groupby, islice
from pathlib import Path

from meterline import spreadsheets
from meterline.quantities import parse_if_number
from meterline_cli.failure import Failure
from meterline_cli.importing.conversion import Fault
from meterline_cli.importing.table import Cell, Table

_SHOWN = 20


def listing(faults: Iterable[Fault], unit: str) -> str:
    first = [fault.describe(unit) for fault in islice(faults, _SHOWN + 1)]
    return "\n".join(first[:_SHOWN] + ["…"] * (len(first) > _SHOWN))


def write(path: Path, table: Table, faults: Iterable[Fault]) -> None:
    """A CSV of the bad rows under their own header, each led by its place and its problems."""
    rows = table.rows()
    try:
        # The byte-order mark is how Excel recognises UTF-8.
        with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as out:
            out.write(spreadsheets.line([f"bad_{table.unit}", "bad_because", *map(_safe, table.header)]))
            for line, found in groupby(faults, key=lambda fault: fault.line):
                reasons = " ".join(f"{each.column}: {each.message}" if each.column else each.message for each in found)
                cells = next((row.cells for row in rows if row.line == line), ())
                out.write(spreadsheets.line([line, _safe(reasons), *map(_safe, cells)]))
    except OSError as error:
        raise Failure(f"Cannot write {path}: {error.strerror}. Give --skip-bad another path.") from error


def _safe(cell: Cell) -> str:
    text = "" if cell is None else str(cell)
    is_number = isinstance(cell, Decimal) or parse_if_number(text.replace(",", ".")) is not None
    return text if is_number else spreadsheets.as_text(text)
