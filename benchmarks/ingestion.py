"""What each workload costs, from sent to counted."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

from benchmarks import prices, sending
from benchmarks.probe import Invocation
from benchmarks.rig import Contender, deployed
from benchmarks.tables import table
from benchmarks.workloads import Workload
from meterline_cli.local.emulator import Emulator


@dataclass(frozen=True)
class Run:
    workload: Workload
    contender: Contender
    events: int
    seconds: float
    latencies: Sequence[float]
    invocations: Sequence[Invocation]
    stored_bytes: int
    emulator_cpu: float

    def per_event(self, measure: str) -> float:
        return float(sum(getattr(each, measure) for each in self.invocations) / self.events)

    def milliseconds(self, percentile: int) -> float:
        return 1e3 * sorted(self.latencies)[ceil(len(self.latencies) * percentile / 100) - 1]


def measure(emulator: Emulator, workload: Workload, contender: Contender, scale: int) -> Run:
    events = workload.events(workload.size * scale)
    bodies = sending.bodies_of(events, workload.batch)
    with deployed(emulator, contender, f"{workload.title}, {len(events):,} events") as rig:
        sending.warm_up(rig, events)
        if workload.is_resent:
            sending.send(rig, bodies)
            rig.summarise()
            rig.take_invocations()
        stored, emulator_cpu, started = rig.stored_bytes(), rig.emulator_cpu(), time.perf_counter()
        latencies = sending.send(rig, bodies)
        seconds, emulator_cpu = time.perf_counter() - started, rig.emulator_cpu() - emulator_cpu
        rig.summarise()
        invocations, stored = rig.take_invocations(), rig.stored_bytes() - stored
        sending.check_months(rig, events)
    return Run(workload, contender, len(events), seconds, latencies, invocations, stored, emulator_cpu)


def report(emulator: Emulator, workloads: Sequence[Workload], contenders: Sequence[Contender]) -> Iterator[str]:
    runs = [
        measure(emulator, each, contender, scale) for each in workloads for scale in (1, 10) for contender in contenders
    ]
    which = ["workload", "events", "contender"]
    yield table("Units per event", [*which, "writes", "reads", "SQS requests", "bytes stored"], map(_units, runs))
    yield table(
        "Time and memory",
        [*which, "events/s", "p50 ms", "p99 ms", "own µs", "boto3 µs", "emulator µs", "peak MB"],
        map(_speed, runs),
    )
    yield table(
        "Dollars per million events",
        [*which, "DynamoDB", "SQS", "gateway", "Lambda", "total", "storage a month"],
        (_dollars(run) for run in runs if run.events > run.workload.size),
    )


def _which(run: Run) -> list[str]:
    return [run.workload.title, f"{run.events:,}", run.contender.name]


def _units(run: Run) -> list[str]:
    units = (f"{run.per_event('writes'):.2f}", f"{run.per_event('reads'):.2f}", f"{run.per_event('sqs'):.3f}")
    return [*_which(run), *units, f"{run.stored_bytes / run.events:,.0f}"]


def _speed(run: Run) -> list[str]:
    own, in_all = run.per_event("own_cpu"), run.per_event("cpu")
    microseconds = (1e6 * each for each in (own, in_all - own, run.emulator_cpu / run.events))
    peak = max(each.peak_mb for each in run.invocations)
    figures = (run.events / run.seconds, run.milliseconds(50), run.milliseconds(99), *microseconds, peak)
    return [*_which(run), *(f"{figure:,.0f}" for figure in figures)]


def _dollars(run: Run) -> list[str]:
    bill = prices.bill(run.invocations, len(run.latencies))
    figures = (*bill, sum(bill), run.stored_bytes / 2**30 * prices.GB_MONTH)
    return [*_which(run), *(f"{figure * 1e6 / run.events:.3f}" for figure in figures)]
