"""What billing's two questions cost, once their summaries are made."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import repeat
from statistics import median
from typing import NamedTuple

from benchmarks import sending, workloads
from benchmarks.rig import Contender, Rig, deployed
from benchmarks.tables import table
from benchmarks.workloads import Event
from meterline_cli.local.emulator import Emulator


class Query(NamedTuple):
    title: str
    size: int  # in events, at 1×
    events: Callable[[int], list[Event]]
    parameters: Mapping[str, str]
    repeats: int  # of which the median is reported


QUERIES = [
    Query(
        "One customer's month by plan",
        1_000,
        lambda count: workloads.month(count, 1),
        {"customer": "customer-00000", "group_by": "plan"},
        51,
    ),
    Query("A billing run, a customer for each event", 1_000, lambda count: workloads.month(count, count), {}, 1),
]


def measure(emulator: Emulator, query: Query, contender: Contender) -> Iterator[list[str]]:
    sizes = [query.events(query.size * scale) for scale in (1, 10)]
    with ExitStack() as cleanup:
        rigs = []
        for events in sizes:
            rigs.append(cleanup.enter_context(deployed(emulator, contender, f"{query.title}, {len(events):,} events")))
            sending.send(rigs[-1], sending.bodies_of(events, 1_000))
            _ask(rigs[-1], query, events)
            rigs[-1].summarise()
        # The two sizes take turns, so that a busy moment of the machine's falls on both alike.
        rounds = [list(map(_ask, rigs, repeat(query), sizes)) for _ in range(query.repeats)]
    for events, tries in zip(sizes, zip(*rounds, strict=True), strict=True):
        medians = (f"{median(figure):,.0f}" for figure in zip(*tries, strict=True))
        yield [query.title, f"{len(events):,}", contender.name, *medians]


def report(emulator: Emulator, contenders: Sequence[Contender]) -> str:
    rows = [row for query in QUERIES for contender in contenders for row in measure(emulator, query, contender)]
    return table("Queries", ["query", "events", "contender", "read units", "ms", "own ms", "peak MB"], rows)


def _ask(rig: Rig, query: Query, events: Sequence[Event]) -> tuple[float, float, float, float]:
    rig.take_invocations()
    started = time.perf_counter()
    rows = list(sending.usage(rig, f"{workloads.MONTH:%Y-%m}", **query.parameters))
    seconds, invocations = time.perf_counter() - started, rig.take_invocations()
    sending.check(rows, events)
    reads, own_cpu = sum(each.reads for each in invocations), sum(each.own_cpu for each in invocations)
    return reads, 1e3 * seconds, 1e3 * own_cpu, max(each.peak_mb for each in invocations)
