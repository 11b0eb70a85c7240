"""Noticing one customer under two spellings, such as `acme` and `ACME`."""

from meterline.errors import quoted
from meterline_cli.importing.options import Note
from meterline_cli.importing.table import fold

_REMEMBERED = 20_000
_REPORTED = 5


class Lookalikes:
    """References are case-sensitive, so these may truly be two customers. They are pointed out, never merged."""

    def __init__(self, note: Note) -> None:
        self._note = note
        self._first_spellings: dict[str, str] = {}
        self._reported: set[str] = set()

    def add(self, customer: str) -> None:
        key = fold(customer).rstrip(".")
        first = self._first_spellings.get(key)
        if first is None:
            if len(self._first_spellings) < _REMEMBERED:
                self._first_spellings[key] = customer
        elif first != customer and len(self._reported) < _REPORTED:
            self._reported.add(customer)
            self._note(f"{quoted(first)} and {quoted(customer)} look alike, but count as two customers.")
