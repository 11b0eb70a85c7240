"""AWS's bill in us-east-1, in dollars."""

from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.probe import Invocation

WRITE, READ, SQS_REQUEST, HTTP_REQUEST, LAMBDA_CALL = (price / 1e6 for price in (0.625, 0.125, 0.40, 1.00, 0.20))
GB_SECOND = 0.0000133334
GB_MONTH = 0.25 + 0.20  # the table, and its point-in-time recovery

# An emulator's clock says nothing of Lambda's, so the billed time is modelled. Functions have 1 GB.
_CORES = 1_024 / 1_769
_CALL_SECONDS = 0.005  # for each AWS call, as though none ran side by side


class Bill(NamedTuple):
    dynamodb: float
    sqs: float
    gateway: float
    functions: float


def bill(invocations: Sequence[Invocation], requests: int) -> Bill:
    """API Gateway charges a request for each 512 KB, and no workload's batch is larger."""
    seconds = sum(each.cpu / _CORES + each.calls * _CALL_SECONDS for each in invocations)
    return Bill(
        sum(each.writes * WRITE + each.reads * READ for each in invocations),
        sum(each.sqs for each in invocations) * SQS_REQUEST,
        requests * HTTP_REQUEST,
        len(invocations) * LAMBDA_CALL + seconds * GB_SECOND,
    )
