import json
import time
from datetime import UTC, datetime

from tests.harness.samples import event
from tests.operations import shop

MOST_RECEIVES = 12


def let_die(stack, queue):
    """Receives a queue's messages without handling them, until SQS sets them aside."""
    for _ in range(2 * MOST_RECEIVES + 1):  # ten at a time
        stack.sqs.receive_message(QueueUrl=stack.environment[queue], VisibilityTimeout=0, MaxNumberOfMessages=10)


def test_dead_letters_are_counted_once_they_are_sent_back(stack, meterline):
    shop.fill(stack)
    for number in range(20, 32):  # more than one receive returns
        shop.send(stack, shop.order(number, 1))
    let_die(stack, "DELIVERIES_QUEUE_URL")
    stack.produce(json.dumps(shop.order(40, 100)), platform_id="shop")
    let_die(stack, "INGEST_QUEUE_URL")

    assert meterline("redrive", "--dry-run")[1].startswith("ingest: 1 to send back\ndeliveries: 12 to send back\n")
    assert stack.http.get("/v1/status").json() == {"pending": 0, "dead_letters": 13}
    assert shop.totals(stack) == shop.TOTALS

    assert meterline("redrive") == (0, "ingest: 1 sent back\ndeliveries: 12 sent back\nsummaries: 0 sent back\n")
    stack.settle()
    assert stack.http.get("/v1/status").json() == {"pending": 0, "dead_letters": 0}
    assert shop.totals(stack)["acme", "2025-03-10"] == str(60 + 12 + 100)


def test_an_event_without_a_timestamp_keeps_the_time_it_was_first_sent(stack, meterline):
    stack.produce(json.dumps(event("undated", n=1)), meter_validation="DYNAMIC")
    sent_by = datetime.now(UTC)
    for _ in range(2):
        let_die(stack, "INGEST_QUEUE_URL")
        time.sleep(0.002)  # SQS counts in milliseconds
        meterline("redrive")
    stack.settle()
    assert datetime.fromisoformat(stack.event("undated")["timestamp"]) <= sent_by


def test_a_message_with_no_room_for_that_time_is_sent_back_all_the_same(stack, meterline):
    crowded = {f"trace-{number}": "x" for number in range(9)}
    stack.produce(json.dumps(event("crowded", n=1)), meter_validation="DYNAMIC", **crowded)
    let_die(stack, "INGEST_QUEUE_URL")
    meterline("redrive")
    (message,) = stack.receive("intake")
    assert message["MessageAttributes"].keys() == {"meter_validation", *crowded}
