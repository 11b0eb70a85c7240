"""Excel workbooks."""

import warnings
import zipfile
import zlib
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from meterline_cli.failure import Failure
from meterline_cli.importing.options import Note
from meterline_cli.importing.table import (
    HEADER_WITHIN,
    Cell,
    Row,
    Table,
    Unusable,
    below,
    find_header,
    fold,
    is_blank,
    likeness_to_header,
    missing_from,
    names_in,
)


def read_workbook(path: Path, wanted: Sequence[str], stated_sheet: str | None, note: Note) -> Table:
    with _opened(path, results=True) as book:
        sizes = {sheet.title: sheet.max_row for sheet in book.worksheets}
        tops = {sheet.title: _top(sheet) for sheet in book.worksheets}
    headers = {title: find_header(top, wanted) for title, top in tops.items() if top}
    title = _choose_sheet(headers, wanted, stated_sheet)
    header = headers[title]
    if len(headers) > 1 and stated_sheet is None:
        note(f"Only the sheet {title!r} is read. --sheet names another.")
    if header is not tops[title][0]:
        note(f"The header is in row {header.line}. The rows above it are left out.")
    return Table(names_in(header), lambda: below(header, _rows(path, title, len(header.cells))), "row", sizes[title])


def _choose_sheet(headers: dict[str, Row], wanted: Sequence[str], stated: str | None) -> str:
    if not headers:
        raise Failure("The workbook is empty. Check the export that made it.")
    if stated is not None:
        for title in sorted(headers, key=lambda each: each != stated):
            if fold(title) == fold(stated):
                return title
        raise Failure(f"No sheet with rows is named {stated!r}. Pass --sheet one of: {', '.join(map(repr, headers))}.")
    fitting = [title for title, header in headers.items() if not missing_from(names_in(header), wanted)]
    if len(fitting) > 1:
        raise Failure(f"The sheets {', '.join(map(repr, fitting))} could each be the one. Choose with --sheet.")
    return max(headers, key=lambda title: likeness_to_header(headers[title], wanted))


def _top(sheet: Any) -> list[Row]:
    rows = (Row(line, [_cell(cell) for cell in cells]) for line, cells in enumerate(_cells_by_row(sheet), 1))
    return list(islice((row for row in rows if not is_blank(row.cells)), HEADER_WITHIN))


def _rows(path: Path, title: str, width: int) -> Iterator[Row]:
    # Asked for results, openpyxl shows a formula that was never calculated as an empty cell, and that usage would
    # vanish. So the sheet is read for its formulas, and a second reader follows only as far as the last of them.
    with _opened(path, results=False) as book, closing(_results(path, title)) as results:
        for line, cells in enumerate(_cells_by_row(book[title]), 1):
            values = [_cell(cell) for cell in cells[:width]]
            if formulas := [index for index, cell in enumerate(cells[:width]) if cell.data_type == "f"]:
                calculated = next(row for number, row in results if number == line)
                for index in formulas:
                    values[index] = _result(calculated[index])
            if not is_blank(values):
                yield Row(line, values + [None] * (width - len(values)))


def _results(path: Path, title: str) -> Generator[tuple[int, Any], None, None]:
    with _opened(path, results=True) as book:
        yield from enumerate(_cells_by_row(book[title]), 1)


def _cells_by_row(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record a wrong size, and openpyxl would stop there
    yield from sheet.iter_rows()


def _result(cell: Any) -> Cell:
    if cell.value is None and cell.data_type == "n":
        return Unusable("=…", "is a formula with no saved result. Open the workbook in a spreadsheet and save it")
    return _cell(cell)


def _cell(cell: Any) -> Cell:
    match value := cell.value:
        case str() | datetime() | None:
            return value
        case bool():
            return str(value).lower()
        case int() if cell.has_style and len(digits := cell.number_format) > 1 and not digits.strip("0"):
            return str(value).zfill(len(digits))  # an id shown as 00123 is 00123 in every other format
        case int():
            return Decimal(value)
        case float():
            # A spreadsheet keeps 15 digits. Any beyond are the binary float's noise, as in 0.30000000000000004.
            return Decimal(f"{value:.15g}")
        case date():
            return datetime.combine(value, time())
        case _:
            return Unusable(str(value), "is a time of day or a duration. Format it as a number, a date or text")


@contextmanager
def _opened(path: Path, *, results: bool) -> Iterator[Any]:
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which carry no usage
    with path.open("rb") as stream:
        try:
            with closing(openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False)) as book:
                yield book
        # openpyxl has no error of its own for a damaged workbook. SyntaxError is how bad XML is raised.
        except (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, ValueError, TypeError, OSError) as error:
            raise Failure(
                f"The file is a zip archive but not a readable xlsx workbook ({error}). "
                "Unpack it if it is an archive, or save it again as xlsx or CSV."
            ) from error
