"""Runs a function's handler in its worker process, and measures the invocation."""

import resource
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.units import Call, Units, sqs_requests, total, watching
from meterline.aws.parallel import chunks
from meterline_cli.local.runtime import Context, load_handler
from meterline_cli.local.template import Function


class Invocation(NamedTuple):
    function: str
    writes: float
    reads: float
    sqs: int
    calls: int
    own_cpu: float  # seconds, outside boto3
    cpu: float
    peak_mb: float  # of the process so far


def handler(order: dict[str, Any], context: Context) -> tuple[Any, Invocation]:
    folder = Path(order["folder"])
    real = load_handler(Function(folder.name, folder, order["handler"], 0, 0, (), ()))
    calls: list[Call] = []
    with watching(calls.append):
        started = time.process_time()
        result = real(order["payload"], context)
        cpu = time.process_time() - started
    units = total([*(call.units for call in calls), _polling(order["payload"])])
    return result, Invocation(folder.name, *units, len(calls), cpu - sum(call.cpu for call in calls), cpu, _peak_mb())


def _polling(payload: dict[str, Any]) -> Units:
    """Lambda receives and deletes messages ten at a time, on the account's bill."""
    bodies = [record["body"] for record in payload.get("Records", [])]
    return Units(sqs=sum(sqs_requests(ten) + 1 for ten in chunks(bodies, 10)))


def _peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
