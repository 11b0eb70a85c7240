"""An SQS queue."""

import json
from typing import TYPE_CHECKING, Any

from meterline.aws.packing import FORMAT, check_format
from meterline.errors import Unreadable

if TYPE_CHECKING:
    from mypy_boto3_sqs import SQSClient

LONGEST_DELAY = 900
FIRST_SENT = "first_sent"  # an attribute of a dead letter that was sent back: its SentTimestamp from before


class Queue:
    def __init__(self, client: "SQSClient", url: str) -> None:
        self.client = client
        self.url = url

    def send(self, message: dict[str, Any], *, delay: int | None = None) -> None:
        """Sends `message` with the format version, as ASCII: SQS refuses some Unicode."""
        body = json.dumps({"v": FORMAT, **message}, separators=(",", ":"))
        options: dict[str, Any] = {} if delay is None else {"DelaySeconds": delay}
        self.client.send_message(QueueUrl=self.url, MessageBody=body, **options)

    def hand_back(self, receipt: str, *, delay: int) -> None:
        self.client.change_message_visibility(QueueUrl=self.url, ReceiptHandle=receipt, VisibilityTimeout=delay)

    def depth(self) -> int:
        """Roughly how many messages are waiting, delayed or being handled."""
        counts = self.client.get_queue_attributes(
            QueueUrl=self.url,
            AttributeNames=[
                "ApproximateNumberOfMessages",
                "ApproximateNumberOfMessagesDelayed",
                "ApproximateNumberOfMessagesNotVisible",
            ],
        )
        return sum(map(int, counts["Attributes"].values()))


def read_message(body: str) -> dict[str, Any]:
    """What `Queue.send` was given."""
    try:
        message: dict[str, Any] = json.loads(body)
        check_format(message.pop("v"))
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise Unreadable("The message is not one of Meterline's.") from error
    return message
