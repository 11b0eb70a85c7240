"""Sending events in batches so that a bad one never holds up the rest."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from http import HTTPStatus

from meterline_client.api import Accepted
from meterline_client.errors import ApiError, Problem

MOST_EVENTS = 1000
MOST_BYTES = 1_000_000  # a quarter of what the service takes, so that a slow link still makes the time-out

Batch = dict[int, str]
"""Events' bodies in the order of sending, each under a number of the caller's choosing."""

_EVENT_FIELD = re.compile(r"events\[(\d+)\]\.?(.*)")


@dataclass(frozen=True)
class Refused:
    reason: str
    request_id: str | None


Outcomes = dict[int, Accepted | Refused]


def batches(events: Iterable[tuple[int, str]]) -> Iterator[Batch]:
    batch: Batch = {}
    size = 0
    for number, body in events:
        length = len(body.encode())
        if batch and (len(batch) == MOST_EVENTS or size + length > MOST_BYTES):
            yield batch
            batch, size = {}, 0
        batch[number] = body
        size += length
    if batch:
        yield batch


def deliver(batch: Batch, ingest: Callable[[list[str]], list[Accepted]]) -> Iterator[Outcomes]:
    """Yield outcomes as they become known, until every event has one. A failure that is no event's fault is raised."""
    parts = [batch]
    while parts:
        if not (part := parts.pop()):
            continue
        try:
            accepted = ingest(list(part.values()))
        except ApiError as error:
            if not _blames_events(error):
                raise
            if refused := _refused(part, error):
                yield refused
                parts.append({number: body for number, body in part.items() if number not in refused})
            else:
                entries, middle = list(part.items()), len(part) // 2
                parts += [dict(entries[middle:]), dict(entries[:middle])]  # the earlier half is popped first
        else:
            yield dict(zip(part, accepted, strict=True))


def _blames_events(error: ApiError) -> bool:
    if error.status == HTTPStatus.BAD_REQUEST:
        return bool(error.problems)  # a proxy's 400 says nothing about the events
    return error.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE


def _refused(part: Batch, error: ApiError) -> Outcomes:
    """The events that the error names. One that was sent alone needs no naming."""
    numbers = list(part)
    reasons: defaultdict[int, list[str]] = defaultdict(list)
    for problem in error.problems:
        if named := _EVENT_FIELD.fullmatch(problem.field or ""):
            reasons[numbers[int(named[1])]].append(str(Problem(problem.code, named[2], problem.message)))
    if not reasons and len(numbers) == 1:
        reasons[numbers[0]].append(str(error))
    return {number: Refused("; ".join(each), error.request_id) for number, each in reasons.items()}
