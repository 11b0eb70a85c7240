"""Settling spellings that can be read in two ways, such as 1,234 and 03/04/2025."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from meterline.errors import quoted
from meterline_cli.importing.options import Note

T = TypeVar("T")


class Ambiguous(Exception):
    """Only the user can say what this means. It stops the import, since every other row is in the same doubt."""


@dataclass
class Convention(Generic[T]):
    """One column's choice among ways of writing, narrowed by every cell that fits only some of them."""

    flag: str
    stated: str | None
    readings: Callable[[str], Mapping[str, T]]
    """What a text means in each way of writing that it fits."""
    witnesses: Callable[[], Iterable[str]]
    """The texts to consult when a cell is in doubt. Few files need this second reading."""
    note: Note

    _possible: set[str] | None = field(default=None, init=False)
    _settled_by: str = field(default="", init=False)
    _said: bool = field(default=False, init=False)
    _unheard: Iterator[str] | None = field(default=None, init=False)

    def read(self, text: str, *, usually: str | None = None) -> T | None:
        """The meaning of `text`, or None if it has none. `usually` decides if nothing in the file does."""
        readings = self.readings(text)
        if not readings:
            return None
        if self.stated:
            if self.stated not in readings:
                raise ValueError(f"{quoted(text)} does not fit {self.flag} {self.stated}")
            return readings[self.stated]
        if not self._narrow(text, readings):
            raise Ambiguous(
                f"{quoted(text)} is not written the same way as {quoted(self._settled_by)} in this column. "
                f"Mend one of them, or pass {self.flag} to have the rows that do not fit reported as bad."
            )
        if len(self._meanings(readings)) > 1:
            self._hear_witnesses(text, readings, usually)
        meanings = self._meanings(readings)
        return meanings.pop() if len(meanings) == 1 else self._assume(text, readings, usually)

    def _hear_witnesses(self, text: str, readings: Mapping[str, T], usually: str | None) -> None:
        self._unheard = self._unheard or iter(self.witnesses())
        for witness in self._unheard:
            if self._narrow(witness, self.readings(witness)) and len(meanings := self._meanings(readings)) == 1:
                if self._possible != {usually}:
                    self._say(f"{quoted(text)} is read as {meanings.pop()}, going by {quoted(witness)}.")
                return

    def _assume(self, text: str, readings: Mapping[str, T], usually: str | None) -> T:
        choices = {way: meaning for way, meaning in readings.items() if way in (self._possible or ())}
        if usually not in choices:
            flags = " or ".join(f"{self.flag} {way} for {meaning}" for way, meaning in choices.items())
            raise Ambiguous(f"{quoted(text)} can be read in more than one way. Pass {flags}.")
        self._say(f"{quoted(text)} is read as {choices[usually]}, as is usual.")
        return choices[usually]

    def _say(self, inference: str) -> None:
        if not self._said:
            self._said = True
            self.note(f"{inference} {self.flag} overrides that.")

    def _narrow(self, text: str, readings: Mapping[str, T]) -> bool:
        """Keep the ways that `text` fits, unless that would leave none."""
        left = set(readings) if self._possible is None else self._possible.intersection(readings)
        if left and left != self._possible:
            self._possible, self._settled_by = left, text
        return bool(left)

    def _meanings(self, readings: Mapping[str, T]) -> set[T]:
        return {readings[way] for way in self._possible or ()}
