"""boto3 clients that fit inside a 30-second request."""

from typing import TYPE_CHECKING

import boto3
from botocore.config import Config
from botocore.exceptions import ClientError, ConnectionError, HTTPClientError

from meterline.aws.parallel import THREADS
from meterline.errors import Unavailable

if TYPE_CHECKING:
    from mypy_boto3_dynamodb import DynamoDBClient
    from mypy_boto3_sqs import SQSClient

CONFIG = Config(
    connect_timeout=2,
    read_timeout=7,
    retries={"mode": "standard", "total_max_attempts": 3},
    max_pool_connections=2 * THREADS,
    tcp_keepalive=True,
    parameter_validation=False,  # AWS checks them anyway, and doing it twice is a good part of a call's CPU
)

_THROTTLED = {
    "ProvisionedThroughputExceededException",
    "RequestLimitExceeded",
    "RequestThrottled",
    "ThrottlingException",
    "TransactionConflictException",
    "TransactionInProgressException",
}


def dynamodb() -> "DynamoDBClient":
    return boto3.client("dynamodb", config=CONFIG)


def sqs() -> "SQSClient":
    return boto3.client("sqs", config=CONFIG)


def is_passing(error: BaseException | None) -> bool:
    """Whether this is throttling, an outage or a broken connection, which a later try may get past."""
    if isinstance(error, ClientError):
        status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
        return status >= 500 or error.response.get("Error", {}).get("Code") in _THROTTLED
    if isinstance(error, Unavailable | ConnectionError | HTTPClientError):
        return True
    return error is not None and is_passing(error.__cause__)
