"""Intake: events from SQS producers. They take the same path as a request's."""

from contextlib import suppress
from typing import Any

from aws_lambda_powertools.utilities.batch.types import PartialItemFailureResponse
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord
from aws_lambda_powertools.utilities.typing import LambdaContext

from meterline import instants, observability
from meterline.aws.consumer import consume, spread_retries
from meterline.aws.queue import FIRST_SENT
from meterline.services import services
from meterline.wire.producers import read_message


def handler(event: dict[str, Any], context: LambdaContext) -> PartialItemFailureResponse:
    spread_retries(event, context, services().ingest_queue)
    return consume(event, context, services().ingest_queue, take)


def take(record: SQSRecord) -> None:
    attributes = {name: each.get("stringValue") or "" for name, each in (record.get("messageAttributes") or {}).items()}
    message = read_message(record.message_id, _sent(record, attributes.get(FIRST_SENT, "")), record.body, attributes)
    verdicts = services().ingest.each_alone(message.platform, message.entries(), dynamic=message.dynamic)
    unmatched = message.unmatched(verdicts)
    services().unmatched.keep(message.platform, unmatched)
    observability.record("NotMatched", len(unmatched))


def _sent(record: SQSRecord, first_sent: str) -> int:
    """A redrive must not move usage into a later period."""
    sent = int(record.attributes.sent_timestamp) * 1_000
    with suppress(ValueError):
        if instants.EARLIEST_EVENT <= (earlier := int(first_sent) * 1_000) < sent:
            return earlier
    return sent
