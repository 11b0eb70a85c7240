"""Handling a batch of SQS messages so that each stands or falls alone."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from aws_lambda_powertools.utilities.batch import BatchProcessor, EventType, process_partial_response
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord
from botocore.exceptions import BotoCoreError, ClientError

from meterline import observability
from meterline.aws.queue import Queue
from meterline.errors import Unavailable, Unreadable
from meterline.observability import logger

if TYPE_CHECKING:
    from aws_lambda_powertools.utilities.batch.types import PartialItemFailureResponse
    from aws_lambda_powertools.utilities.typing import LambdaContext

_RESERVE_MILLISECONDS = 30_000
_LONGEST_WAIT = 600


def has_time(context: "LambdaContext") -> bool:
    """Whether to start more work. After a time-out the whole batch would stay hidden for many minutes."""
    return context.get_remaining_time_in_millis() > _RESERVE_MILLISECONDS


def consume(
    event: dict[str, Any],
    context: "LambdaContext",
    queue: Queue,
    handle: Callable[[SQSRecord], object],
    *,
    done: frozenset[str] = frozenset(),
) -> "PartialItemFailureResponse":
    """Calls `handle` for each message whose id is not in `done`, and reports those that failed."""

    def handle_or_hand_back(record: SQSRecord) -> None:
        if record.message_id in done:
            return
        try:
            if not has_time(context):
                raise Unavailable("No time was left for this message.")
            handle(record)
        except Exception as error:
            logger.exception("A message failed", message_id=record.message_id)
            _hand_back(queue, record, error)
            raise

    processor = BatchProcessor(EventType.SQS, raise_on_entire_batch_failure=False)
    response = process_partial_response(event, handle_or_hand_back, processor, context)
    observability.record("FailedMessages", len(response["batchItemFailures"]))
    return response


def _hand_back(queue: Queue, record: SQSRecord, error: Exception) -> None:
    """Brings a failed message back in seconds, then ever more slowly, so that its tries outlast an outage."""
    tries = int(record.attributes.approximate_receive_count)
    delay = 1 if isinstance(error, Unreadable) else min(2**tries, _LONGEST_WAIT)  # waiting cannot mend the unreadable
    try:
        queue.hand_back(record.receipt_handle, delay=delay)
    except (BotoCoreError, ClientError):
        logger.exception("The message will come back after its visibility time-out", message_id=record.message_id)
