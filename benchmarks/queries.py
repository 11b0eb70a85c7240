"""What billing's two questions cost, once their summaries are made."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from benchmarks import sending, workloads
from benchmarks.rig import Contender, deployed
from benchmarks.tables import table
from benchmarks.workloads import Event
from meterline_cli.local.emulator import Emulator


class Query(NamedTuple):
    title: str
    size: int  # in events, at 1×
    events: Callable[[int], list[Event]]
    parameters: Mapping[str, str]
    repeats: int  # of which the quickest is reported


QUERIES = [
    Query(
        "One customer's month by plan",
        1_000,
        lambda count: workloads.month(count, 1),
        {"customer": "customer-00000", "group_by": "plan"},
        15,
    ),
    Query("A billing run, a customer for each event", 1_000, lambda count: workloads.month(count, count), {}, 1),
]


def measure(emulator: Emulator, query: Query, contender: Contender, scale: int) -> list[str]:
    events = query.events(query.size * scale)
    month = f"{workloads.MONTH:%Y-%m}"
    with deployed(emulator, contender, f"{query.title}, {len(events):,} events") as rig:
        sending.send(rig, sending.bodies_of(events, 1_000))
        list(sending.usage(rig, month, **query.parameters))
        rig.summarise()
        tries = []
        for _ in range(query.repeats):
            rig.take_invocations()
            started = time.perf_counter()
            rows = list(sending.usage(rig, month, **query.parameters))
            tries.append((time.perf_counter() - started, rig.take_invocations()))
            sending.check(rows, events)
    seconds, invocations = min(tries)
    figures = (sum(each.reads for each in invocations), 1e3 * seconds, max(each.peak_mb for each in invocations))
    return [query.title, f"{len(events):,}", contender.name, *(f"{figure:,.0f}" for figure in figures)]


def report(emulator: Emulator, contenders: Sequence[Contender]) -> str:
    rows = [
        measure(emulator, query, contender, scale) for query in QUERIES for scale in (1, 10) for contender in contenders
    ]
    return table("Queries", ["query", "events", "contender", "read units", "ms", "peak MB"], rows)
