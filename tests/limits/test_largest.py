"""The largest legal input goes through whole, though SQS takes 1 MiB and Lambda carries 6 MB."""

from decimal import Decimal

import pytest

from benchmarks.largest import SHAPES, compact, filled
from benchmarks.workloads import METER, VALUE
from tests.harness.samples import event, solifyn_event
from tests.harness.stack import ALL_TIME, succeeded
from tests.limits.test_edges import BATCH, SOLIFYN

pytestmark = pytest.mark.slow


def walk(rig, path, **query):
    query = {"meter": "api", **ALL_TIME, **query}
    while True:
        page = succeeded(rig.http.get(path, params=query)).json()
        yield from page["data"]
        if not page["next_cursor"]:
            return
        query["cursor"] = page["next_cursor"]


def figures(rig, **query):
    return [Decimal(row["value"]) for row in walk(rig, "/v1/usage", **query)]


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_4_mb_of_events_are_counted_listed_and_flagged_when_resent(rig, shape):
    events = filled(shape)
    for _ in range(2):
        echoed = succeeded(rig.http.post(BATCH, content=compact({"events": events}))).json()["events"]
        assert [each["reference"] for each in echoed] == [each["reference"] for each in events]
        rig.wait_until_counted()
        assert figures(rig, meter=METER, value=VALUE) == [len(events)]
        rig.summarise()
    sent = [{each["reference"]: each["value"] for each in sent["meter_properties"]} for sent in events]
    for fate in ("DEFAULT", "DUPLICATE"):
        listed = walk(rig, "/v1/events", meter=METER, processed_details_type=fate, limit=1_000)
        assert [{each["reference"]: each["value"] for each in found["meter_properties"]} for found in listed] == sent


def test_4_mb_of_ever_new_metadata_keys_are_counted(rig):
    events = filled(lambda n: solifyn_event(f"{n}", metadata={f"{n:x}.{k:x}": k for k in range(2_000)}))
    assert rig.http.post(SOLIFYN, content=compact({"events": events})).json()["processed"] == len(events)
    rig.wait_until_counted()
    for _ in ("folded", "summarised"):
        assert figures(rig) == [len(events)]
        rig.summarise()


def test_a_body_of_escapes_outgrows_lambdas_payload_unless_it_is_sent_as_bytes(rig):
    events = filled(lambda n: event(f"{n}", n=1, properties={"p": "\\" * 1_024, "q": '"' * 1_024}))
    body = compact({"events": events})
    assert rig.http.post(BATCH, content=body).status_code == 413
    succeeded(rig.http.post(BATCH, content=body, headers={"content-type": "application/octet-stream"}))
    rig.wait_until_counted()
    assert figures(rig) == [len(events)]


def test_a_producers_message_of_1_mib_is_counted(rig):
    events = filled(lambda n: solifyn_event(f"{n}", customer="c"), 2**20 - 200, most=20_000)
    attributes = {"platform_id": rig.http.headers["x-platform-id"], "meter_validation": "DYNAMIC"}
    queue = rig.services.ingest_queue
    queue.client.send_message(
        QueueUrl=queue.url,
        MessageBody=compact({"events": events}).decode(),
        MessageAttributes={name: {"DataType": "String", "StringValue": text} for name, text in attributes.items()},
    )
    rig.drain("IntakeFunction", queue)
    rig.wait_until_counted()
    assert figures(rig) == [len(events)]
