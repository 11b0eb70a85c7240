"""Sends dead letters back to the queues that they came from."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from meterline.aws.queue import FIRST_SENT, Queue
from meterline_cli.local.template import stack_template
from meterline_cli.operations.target import Target

_HOLD_SECONDS = 60
_MOST_ATTRIBUTES, _MOST_BYTES = 10, 1024 * 1024  # of a message


class Redriven(NamedTuple):
    queue: str
    messages: int


def redrive(target: Target, *, dry_run: bool = False) -> Iterator[Redriven]:
    for name, properties in stack_template().resources("AWS::SQS::Queue").items():
        if policy := properties.get("RedrivePolicy"):
            dead_letters = target.queue(policy["deadLetterTargetArn"]["Fn::GetAtt"].removesuffix(".Arn"))
            count = dead_letters.depth() if dry_run else _move(dead_letters, target.queue(name))
            yield Redriven(name.removesuffix("Queue").lower(), count)


def _move(source: Queue, destination: Queue) -> int:
    # Stopping at about the depth found at the start keeps a message that dies again from going round for ever.
    most = source.depth()
    moved = 0
    while moved < most and (messages := _receive(source, most - moved)):
        for message in messages:
            # Send first: an interruption may then repeat a message, which is harmless, but cannot lose one.
            destination.client.send_message(
                QueueUrl=destination.url,
                MessageBody=message["Body"],
                MessageAttributes=_attributes(message),
            )
            source.client.delete_message(QueueUrl=source.url, ReceiptHandle=message["ReceiptHandle"])
            moved += 1
    return moved


def _attributes(message: Any) -> Any:
    """Its own, and if there is room the time it was first sent, which dates a producer's event that has no other."""
    own = message.get("MessageAttributes", {})
    dated = {FIRST_SENT: {"DataType": "Number", "StringValue": message["Attributes"]["SentTimestamp"]}} | own
    fits = len(dated) <= _MOST_ATTRIBUTES and len(f"{message['Body']}{dated}".encode()) <= _MOST_BYTES
    return dated if fits else own


def _receive(queue: Queue, most: int) -> list[Any]:
    reply = queue.client.receive_message(
        QueueUrl=queue.url,
        MaxNumberOfMessages=min(most, 10),
        WaitTimeSeconds=2,  # without a wait, SQS asks only some of its servers and may find nothing
        VisibilityTimeout=_HOLD_SECONDS,
        MessageAttributeNames=["All"],
        MessageSystemAttributeNames=["SentTimestamp"],
    )
    return reply.get("Messages", [])
