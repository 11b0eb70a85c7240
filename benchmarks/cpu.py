"""Which function spends the CPU of a batched event, when invocations take turns."""

from collections import defaultdict

from benchmarks import sending, workloads
from benchmarks.rig import METERLINE, deployed
from benchmarks.tables import table
from meterline_cli.local.emulator import Emulator

_EVENTS = 20_000


def report(emulator: Emulator) -> str:
    events = workloads.live(_EVENTS, 20)
    with deployed(emulator, METERLINE, "One batch at a time") as rig:
        sending.warm_up(rig, events)
        for body in sending.bodies_of(events, 1_000):
            sending.send(rig, [body])
        rig.summarise()
        invocations = rig.take_invocations()
        sending.check_months(rig, events)
    own: dict[str, float] = defaultdict(float)
    boto3: dict[str, float] = defaultdict(float)
    for each in invocations:
        own[each.function] += 1e6 * each.own_cpu / _EVENTS
        boto3[each.function] += 1e6 * (each.cpu - each.own_cpu) / _EVENTS
    rows = [(name, own[name], boto3[name]) for name in own] + [("all", sum(own.values()), sum(boto3.values()))]
    shown = ([name, *(f"{figure:.0f}" for figure in figures)] for name, *figures in rows)
    return table("CPU per event, one batch at a time", ["function", "own µs", "boto3 µs"], shown)
