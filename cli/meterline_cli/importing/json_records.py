"""JSON and JSON Lines. Each object is a row, and nested keys are columns such as `usage.tokens`."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal, DecimalException
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

import ijson

from meterline import limits
from meterline.errors import quoted
from meterline_cli.failure import Failure
from meterline_cli.importing.options import Note
from meterline_cli.importing.table import HEADER_WITHIN, Cell, Row, Table, Unusable, missing_from

_MOST_COLUMNS = 10_000
_LONGEST_LINE = 1 << 20
_decode = json.JSONDecoder(parse_float=Decimal, parse_int=Decimal, parse_constant=str).decode


class _Record(NamedTuple):
    number: int
    cells: dict[str, Cell]
    fault: str | None = None


def read_json(path: Path, wanted: Sequence[str], note: Note) -> Table:
    records: Callable[[], Iterator[_Record]]
    if _has_a_record_per_line(path):
        records, unit = partial(_lines, path), "line"
    else:
        records, unit = partial(_items, path, _place_of_records(path, wanted, note)), "record"
    columns: dict[str, Cell] = {}
    last = 0
    for last, cells, _ in records():
        columns.update(cells)
        if len(columns) > _MOST_COLUMNS:
            raise Failure(f"By {unit} {last} there are over {_MOST_COLUMNS:,} different keys. Export fewer fields.")
    if last and not columns:
        raise Failure('The JSON holds no objects. Write each row as one, such as {"customer": "acme", "tokens": 5}.')
    header = list(columns or dict.fromkeys(wanted))

    def rows() -> Iterator[Row]:
        return (Row(number, [cells.get(name) for name in header], fault) for number, cells, fault in records())

    return Table(header, rows, unit, last, usually_decimal_point=True)


def _has_a_record_per_line(path: Path) -> bool:
    with path.open(encoding="utf-8") as text:
        lines = list(islice(filter(None, map(str.strip, iter(partial(text.readline, _LONGEST_LINE), ""))), 2))
    if not lines:
        raise Failure("The file is empty. Check the export that made it.")
    opens_a_document = lines[0].startswith("[") or lines[0].endswith(("[", "{", ":"))
    return len(lines) == 2 and not opens_a_document and any(_parsed(0, line).fault is None for line in lines)


def _lines(path: Path) -> Iterator[_Record]:
    with path.open(encoding="utf-8") as text:
        for number, line in enumerate(text, 1):
            if line := line.strip().lstrip("\ufeff"):
                yield _parsed(number, line)


def _parsed(number: int, line: str) -> _Record:
    try:
        return _record(number, _decode(line))
    except json.JSONDecodeError as error:
        return _Record(number, {}, f"is not valid JSON: {error.msg.removesuffix(' at')} at character {error.pos + 1}.")
    except (RecursionError, DecimalException):
        return _Record(number, {}, "is nested too deeply, or holds a number that is far too large.")


def _items(path: Path, place: str) -> Iterator[_Record]:
    with _document(path) as stream:
        for number, item in enumerate(ijson.items(stream, place, multiple_values=True), 1):
            yield _record(number, item)


def _place_of_records(path: Path, wanted: Sequence[str], note: Note) -> str:
    """ijson's path to the rows: a top-level array, an array in a wrapper such as {"data": […]}, or the top itself."""
    arrays = _arrays_in_wrapper(path)
    if arrays == ["item"]:
        return "item"
    fitting = [place for place in arrays if not missing_from(_first_keys(path, place), wanted)]
    may_be_one_event = not fitting and path.stat().st_size <= _LONGEST_LINE  # which happens to hold an array
    if not arrays or (may_be_one_event and not missing_from(_first_keys(path, ""), wanted)):
        return ""
    names = [quoted(place.removesuffix(".item")) for place in fitting or arrays]
    if len(fitting) > 1:
        raise Failure(f"The JSON has rows under each of {', '.join(names)}. Save the array to import on its own.")
    note(f"The rows are read from the array {names[0]}.")
    return (fitting or arrays)[0]


def _arrays_in_wrapper(path: Path) -> list[str]:
    """The outermost arrays of objects. Several objects in a row are rows themselves, and wrap nothing."""
    arrays: dict[str, None] = {}
    depth, previous = 0, ""  # the depth of arrays
    with _document(path) as stream:
        for prefix, event, _ in ijson.parse(stream, multiple_values=True):
            if (prefix, event) == ("", "start_array"):
                return ["item"]
            if (prefix, event) == ("", "start_map") and previous:
                return []
            if (previous, event, depth) == ("start_array", "start_map", 1):
                arrays[prefix] = None
            depth += (event == "start_array") - (event == "end_array")
            previous = event
    return list(arrays)


def _first_keys(path: Path, place: str) -> set[str]:
    return {key for record in islice(_items(path, place), HEADER_WITHIN) for key in record.cells}


@contextmanager
def _document(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as stream:
        try:
            yield stream
        except (ijson.JSONError, DecimalException, UnicodeDecodeError) as error:
            raise Failure(f"{_first_fault(path, error)} Mend the file, or export it again.") from error


def _first_fault(path: Path, error: Exception) -> str:
    """The parser gives no position, so it is fed the file again a line at a time."""
    events = ijson.sendable_list()
    parser, line = ijson.basic_parse_coro(events, multiple_values=True), 1
    with path.open("rb") as stream:
        try:
            for chunk in iter(partial(stream.readline, _LONGEST_LINE), b""):
                parser.send(chunk)
                events.clear()
                line += chunk.endswith(b"\n")
            parser.close()
        except (ijson.JSONError, DecimalException, UnicodeDecodeError):
            pass
    cause = error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else str(error)
    reason, _, excerpt = cause.partition("\n")
    near = f", near {quoted(excerpt.splitlines()[0].strip())}" if excerpt.strip() else ""
    return f"The JSON is not valid on line {line}{near}: {reason.rstrip('.')}."


def _record(number: int, item: object) -> _Record:
    if not isinstance(item, dict):
        return _Record(number, {}, "is not a JSON object. Write each row as one.")
    return _Record(number, dict(_cells(item, "", limits.NESTING)))


def _cells(item: dict[str, object], prefix: str, depth: int) -> Iterator[tuple[str, Cell]]:
    for key, value in item.items():
        name = prefix + key
        match value:
            case str() | Decimal() | None:
                yield name, value
            case bool():
                yield name, str(value).lower()
            case int():
                yield name, Decimal(value)
            case dict():
                yield name, Unusable("{…}", f"is an object. Name one of its keys, as in {name}.KEY")
                if depth:
                    yield from _cells(value, f"{name}.", depth - 1)
            case _:
                yield name, Unusable("[…]", "is an array, and must be a single value")
