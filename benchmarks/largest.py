"""Batches of 4 MB, in the shapes that strain each part most, and the memory that they take."""

import base64
import json
import random
from collections import defaultdict
from collections.abc import Callable, Mapping

from benchmarks import sending
from benchmarks.rig import METERLINE, deployed
from benchmarks.tables import table
from benchmarks.workloads import MONTH, VALUE, Event, event
from meterline_cli.local.emulator import Emulator

BODY_BYTES = 4 * 2**20

_FUNCTIONS = ("ingest", "processor", "summariser", "usage")


def compact(body: object) -> bytes:
    return json.dumps(body, ensure_ascii=False, separators=(",", ":")).encode()


def filled(make: Callable[[int], Event], size: int = BODY_BYTES, most: int = 1_000) -> list[Event]:
    """As many events as fit a body of this size."""
    events: list[Event] = []
    room = size - len('{"events":[]}')
    while len(events) < most and (room := room - len(compact(sent := make(len(events)))) - 1) >= 0:
        events.append(sent)
    if room > size // 20:
        raise ValueError(f"These events leave {room:,} bytes of the body empty.")
    return events


def _event(number: int, values: Mapping[str, str], properties: Mapping[str, str]) -> Event:
    return event(f"{number:04}", "acme", MONTH.isoformat(), {VALUE: "1", **values}, properties)


def _noise(number: int, count: int, length: int) -> Event:
    draw = random.Random(number)
    return _event(
        number, {}, {f"p{n}": base64.b85encode(draw.randbytes(length))[:length].decode() for n in range(count)}
    )


def _wide_noise(number: int) -> Event:
    draw = random.Random(number)
    return _event(number, {}, {"p": "".join(chr(draw.randrange(0x10000, 0x110000)) for _ in range(1_000))})


SHAPES: dict[str, Callable[[int], Event]] = {
    "text that does not compress": lambda number: _noise(number, 4, 970),
    "four-byte characters": _wide_noise,
    "events of 32 KB": lambda number: _noise(number, 30, 1_024),
    "values that grow when spelt out": lambda number: _event(number, {f"value{n:02}": "1e-40" for n in range(99)}, {}),
    "199 short values and properties": lambda number: _event(
        number, {f"{n}": f"{n}" for n in range(99)}, {f"{n}": f"{n}" for n in range(100)}
    ),
}


def measure(emulator: Emulator, shape: str) -> list[str]:
    events = filled(SHAPES[shape])
    with deployed(emulator, METERLINE, f"4 MB of {shape}") as rig:
        sending.send(rig, [compact({"events": events})])
        sending.check_months(rig, events)
        rig.summarise()
        peaks: dict[str, float] = defaultdict(float)
        for each in rig.take_invocations():
            peaks[each.function] = max(peaks[each.function], each.peak_mb)
    return [shape, f"{len(events):,}", *(f"{peaks[name]:.0f}" for name in _FUNCTIONS)]


def report(emulator: Emulator) -> str:
    rows = [measure(emulator, shape) for shape in SHAPES]
    return table("Peak MB at the largest request", ["4 MB of", "events", *_FUNCTIONS], rows)
