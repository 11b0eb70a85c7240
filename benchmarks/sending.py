"""Sending a workload, and checking that it comes to the right totals."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from typing import Any

from benchmarks.rig import SENDERS, Rig
from benchmarks.workloads import METER, VALUE, Event
from meterline.aws.parallel import chunks


def bodies_of(events: Sequence[Event], batch: int) -> list[bytes]:
    return [json.dumps(part[0] if batch == 1 else {"events": part}).encode() for part in chunks(events, batch)]


def send(rig: Rig, bodies: Sequence[bytes]) -> list[float]:
    """Returns each request's latency in seconds, once all is counted."""

    def post(body: bytes) -> float:
        path = "/v1/events/ingest-batch" if body.startswith(b'{"events"') else "/v1/events/ingest"
        started = time.perf_counter()
        reply = rig.http.post(
            path, params={"meter_validation": "DYNAMIC"}, content=body, headers={"content-type": "application/json"}
        )
        reply.raise_for_status()
        return time.perf_counter() - started

    with ThreadPoolExecutor(SENDERS) as pool:
        latencies = list(pool.map(post, bodies))
    rig.wait_until_counted()
    return latencies


def warm_up(rig: Rig, like: Sequence[Event]) -> None:
    """Starts the processes, on a meter of its own."""
    events = [like[0] | {"reference": f"warm-up-{n}", "meter_reference": "warm-up"} for n in range(8)]
    send(rig, [*bodies_of(events[:4], 1), *bodies_of(events[4:], 2)])
    rig.take_invocations()


def usage(rig: Rig, month: str, **more: str) -> Iterator[Mapping[str, Any]]:
    end = (datetime.fromisoformat(f"{month}-01") + timedelta(days=31)).strftime("%Y-%m-01")
    query = {"meter": METER, "value": VALUE, "from": f"{month}-01", "to": end, **more}
    while True:
        page = rig.http.get("/v1/usage", params=query).raise_for_status().json()
        yield from page["data"]
        if not page["next_cursor"]:
            return
        query["cursor"] = page["next_cursor"]


def check_months(rig: Rig, events: Sequence[Event]) -> None:
    months = {event["timestamp"][:7] for event in events}
    check([row for month in months for row in usage(rig, month)], events)


def check(rows: Sequence[Mapping[str, Any]], events: Sequence[Event]) -> None:
    sent: Counter[str] = Counter()
    answered: Counter[str] = Counter()
    for event in events:
        sent[event["customer_reference"]] += int(event["meter_values"][0]["number"])
    for row in rows:
        answered[row["customer_reference"]] += int(row["value"])
    if answered != sent:
        raise RuntimeError(f"The totals are wrong: {answered.total():,} was answered, and {sent.total():,} sent.")
