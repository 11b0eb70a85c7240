"""Answering a question: for one customer, for each, or for all as one."""

import time
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sized
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from meterline import limits
from meterline.aws import parallel
from meterline.aws.packing import digest
from meterline.errors import Invalid
from meterline.events.customers import Customers
from meterline.events.series import Series
from meterline.quantities import EXACT
from meterline.usage.question import Question
from meterline.usage.reader import Effort, Reader
from meterline.usage.rows import Row, Windows, in_order, rows
from meterline.usage.selection import FOREVER, Selection
from meterline.usage.tally import Group, Tallies, too_many_groups

T = TypeVar("T", bound=tuple[int, Sized])  # a window: its number, and its tallies or rows

_ROWS_AHEAD = 1_000
_COMBINE_SECONDS = 24


class Line(NamedTuple):
    customer: str | None
    start: int
    end: int
    row: Row


class Place(NamedTuple):
    """Where a page ended: in this customer's window that starts at `start`, after so many of its rows."""

    customer: str = ""
    start: int = -FOREVER
    rows: int = 0
    group: str = ""  # a digest of the last row's, which is found again even if rows have come or gone before it


Steps = Iterator[tuple[Line | None, Place]]


@dataclass(frozen=True)
class Report:
    customers: Customers
    reader: Reader

    def by_customer(self, question: Question, place: Place) -> Steps:
        def begin(series: Series) -> tuple[str, Question, Windows]:
            own = _from(question, place) if series.customer == place.customer else question
            return series.customer, own, _read_ahead(rows(own, self.reader.windows(series, own, Effort())))

        selection = question.selection
        many = self.customers.series(selection.platform, selection.meter_id or "", selection.customer, place.customer)
        unfinished = (each for each in many if each.customer != place.customer or place.start < selection.end)
        for customer, own, windows in parallel.stream(begin, unfinished):
            yield from _steps(customer, own, windows, place)
            yield None, Place(customer, FOREVER)

    def combined(self, question: Question, place: Place) -> Steps:
        if place.start >= question.selection.end:
            return iter(())
        question = _from(question, place)
        many, effort = self.few_series(question.selection), Effort(pageable=False)
        if question.aggregation in ("LAST", "PEAK", "TIME_WEIGHTED"):
            # Each customer has a level of its own, so their results are added, not their events.
            results = (rows(question, self.reader.windows(series, question, effort)) for series in many)
            return _steps(None, question, _added(_all_of(results)), place)
        merged: dict[int, Tallies] = defaultdict(lambda: Tallies(question.aggregation))
        held = 0
        for window, tallies in _all_of(self.reader.windows(series, question, effort) for series in many):
            if (held := held + sum(group not in merged[window] for group in tallies)) > limits.GROUPS:
                raise too_many_groups()
            merged[window].add_all(tallies.items())
        return _steps(None, question, rows(question, iter(sorted(merged.items()))), place)

    def few_series(self, selection: Selection) -> list[Series]:
        """The selection's series, provided that one request can read them all."""
        many = self.customers.series(selection.platform, selection.meter_id or "", selection.customer)
        few = list(islice(many, limits.COMBINED_CUSTOMERS + 1))
        if len(few) > limits.COMBINED_CUSTOMERS:
            raise _too_many(f"The meter has more than {limits.COMBINED_CUSTOMERS:,} customers.")
        return few


def _from(question: Question, place: Place) -> Question:
    """The question for the windows that are left."""
    return question.over(question.edges[min(bisect_left(question.edges, place.start), len(question.edges) - 2) :])


def _read_ahead(windows: Iterator[T | None]) -> Iterator[T | None]:
    """Does a customer's quick work now, on this thread. Long folds wait their turn, which bounds time and memory."""
    ready, held = [], 0
    while held < _ROWS_AHEAD and (window := next(windows, None)):
        ready.append(window)
        held += len(window[1]) + 1
    return chain(ready, windows)


def _all_of(readings: Iterable[Iterator[T | None]]) -> Iterator[T]:
    deadline = time.monotonic() + _COMBINE_SECONDS
    read_ahead: Callable[[Iterator[T | None]], Iterator[T | None]] = _read_ahead
    for reading in parallel.stream(read_ahead, readings):
        if time.monotonic() > deadline:
            raise _too_many("There is more here than one request can read.")
        yield from (window for window in reading if window is not None)


def _added(windows: Iterable[tuple[int, list[Row]]]) -> Windows:
    sums: dict[int, dict[Group, Row]] = defaultdict(dict)
    held = 0
    for window, own in windows:
        for row in own:
            if other := sums[window].get(row.group):
                row = Row(row.group, EXACT.add(row.value, other.value), row.event_count + other.event_count)
            elif (held := held + 1) > limits.GROUPS:
                raise too_many_groups()
            sums[window][row.group] = row
    return ((window, in_order(list(sums[window].values()))) for window in sorted(sums))


def _steps(customer: str | None, question: Question, windows: Windows, after: Place) -> Steps:
    name = customer or ""
    for window, own in filter(None, windows):
        start, end = question.edges[window : window + 2]
        skipped = _rows_given(own, after) if (name, start) == after[:2] else 0
        for given, row in enumerate(own[skipped:], start=skipped + 1):
            yield Line(customer, start, end, row), Place(name, start, given, _digest(row))
        yield None, Place(name, end)


def _rows_given(own: list[Row], place: Place) -> int:
    if not place.rows:
        return 0
    return next((given for given, row in enumerate(own, start=1) if _digest(row) == place.group), place.rows - 1)


def _digest(row: Row) -> str:
    return digest(repr(row.group))[:16]


def _too_many(why: str) -> Invalid:
    return Invalid.of("INVALID_FIELD", "combine", f"{why} Ask for rows by customer, which come in pages, and add them.")
