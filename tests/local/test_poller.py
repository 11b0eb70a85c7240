import json
import secrets

import pytest

from meterline_cli.local.emulator import emulating
from meterline_cli.local.isolation import local_clients
from meterline_cli.local.poller import Poller
from meterline_cli.local.template import Trigger
from tests.harness.served import eventually


class Queue:
    def __init__(self, sqs, probe, workers, folder):
        self.name = secrets.token_hex(8)
        self._sqs, self._probe, self._workers = sqs, probe, workers
        self._url = sqs.create_queue(QueueName=self.name)["QueueUrl"]
        self._invocations = folder / "invocations"

    def send(self, *bodies, **options):
        for body in bodies:
            self._sqs.send_message(QueueUrl=self._url, MessageBody=body, **options)

    def poll(self, batch_size=10, window_seconds=0, hidden_seconds=60):
        """Returns the records of each invocation that one poll made."""
        self._invocations.write_text("")
        trigger = Trigger(self.name, batch_size, window_seconds, reports_failures=True)
        Poller(self._sqs, self._url, self._probe, trigger, self._workers, hidden_seconds).poll()
        return [json.loads(line)["Records"] for line in self._invocations.read_text().splitlines()]


@pytest.fixture(scope="module")
def sqs(folder):
    with emulating(folder / "state", folder / "emulator.log") as emulator:
        yield local_clients(emulator.endpoint)[1]


@pytest.fixture
def queue(sqs, probe, workers, folder):
    return Queue(sqs, probe, workers, folder)


def test_a_message_arrives_in_lambdas_shape(queue):
    queue.send("hello", MessageAttributes={"platform_id": {"DataType": "String", "StringValue": "shop"}})
    [[record]] = queue.poll()

    assert (record["body"], record["md5OfBody"]) == ("hello", "5d41402abc4b2a76b9719d911017c592")
    assert record["eventSourceARN"] == f"arn:aws:sqs:us-east-1:000000000000:{queue.name}"
    assert record["attributes"]["ApproximateReceiveCount"] == "1"
    assert record["messageAttributes"] == {
        "platform_id": {"stringValue": "shop", "stringListValues": [], "binaryListValues": [], "dataType": "String"}
    }


def test_a_window_gathers_up_to_the_batch_size(queue, monkeypatch):
    monkeypatch.setattr("meterline_cli.local.poller.LONGEST_WINDOW_SECONDS", 4)
    queue.send(*map(str, range(30)))
    assert [len(records) for records in queue.poll(batch_size=25, window_seconds=4)] == [25]


def test_a_batch_is_split_at_lambdas_payload_limit(queue):
    queue.send(*[letter * 1_000_000 for letter in "abcdefg"])
    assert [len(records) for records in queue.poll()] == [6, 1]


@pytest.mark.parametrize(
    ("order", "returning"), [("fail", {"fail"}), ("raise", {"fine", "raise"}), ("confuse", {"fine", "confuse"})]
)
def test_only_what_failed_comes_back(queue, order, returning):
    queue.send("fine", order)
    queue.poll(hidden_seconds=0)
    [records] = eventually(queue.poll, "the messages to come back")

    assert {record["body"] for record in records} == returning
    assert {record["attributes"]["ApproximateReceiveCount"] for record in records} == {"2"}
