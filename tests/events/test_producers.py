"""Events that come by SQS, where nobody is there to hear a refusal."""

import json

import pytest

from tests.harness.samples import event, solifyn_event
from tests.harness.stack import ALL_TIME


def unmatched(stack, **query):
    stack.settle()
    return stack.events(processed_details_type="NOT_MATCHED", **query)


def why(kept):
    return kept["processed_details"]["not_matched"]


def test_a_plain_producers_events_count_once(served, platform):
    http = served.client(platform)
    http.post("/v1/events/ingest?meter_validation=DYNAMIC", json=event("also-by-http", n=1)).raise_for_status()
    batch = {"events": [event("also-by-http", n=1), event("bad", n="many"), event("beside-a-bad-one", n=10)]}
    for body in (event("sent-twice", n=100), event("sent-twice", n=100), batch):
        served.sqs.send_message(
            QueueUrl=served.ingest_queue_url,
            MessageBody=json.dumps(body),
            MessageAttributes={"platform_id": {"DataType": "String", "StringValue": platform}},
        )
    served.settle()
    assert http.get("/v1/usage", params={"meter": "api", **ALL_TIME}).json()["data"][0]["value"] == "111"
    fates = sorted(each["processed_details"]["type"] for each in http.get("/v1/events").json()["data"])
    assert fates == ["DEFAULT"] * 3 + ["DUPLICATE"] * 2 + ["NOT_MATCHED"]


@pytest.mark.parametrize(
    "body",
    [
        event("a", value=3),
        {"meter_datas": [event("a", value=3)]},
        solifyn_event("a", value=3),
        {"events": [solifyn_event("a", value=2), event("b", value=1)]},
    ],
)
def test_every_shape_is_taken(stack, body):
    stack.produce(json.dumps(body), meter_validation="DYNAMIC")
    assert stack.settled_usage() == "3"


def test_a_bad_event_is_kept_with_its_reason_and_neither_claims_nor_creates(stack):
    bad = event("order-0001", meter="never", n="x")
    stack.produce(json.dumps({"events": [bad, event("good", n=1)]}), meter_validation="DYNAMIC")
    (kept,) = unmatched(stack)
    assert "meter_values[0].number" in why(kept)["reason"]
    assert json.loads(why(kept)["payload"]) == bad
    assert stack.event("order-0001") == stack.event(kept["id"]) == kept
    assert [meter["reference"] for meter in stack.get("/v1/meters")["data"]] == ["api"]
    stack.ingest(event("order-0001", n=10))
    assert stack.settled_usage() == "11"


@pytest.mark.parametrize(
    ("body", "attributes"),
    [
        ("not json", {}),
        ("null", {}),
        ('{"events": 5}', {}),
        ("x" * 500_000, {}),
        (json.dumps(event("a", properties={"p": "x" * 200_000}), separators=(",", ":")), {}),
        (json.dumps(event("a")), {"platform_id": "no such#platform", "meter_validation": "DYNAMIC"}),
        (json.dumps(event("a")), {"meter_validation": "sometimes"}),
    ],
    ids=lambda each: str(each)[:20],
)
def test_what_cannot_be_read_is_kept_whole_and_never_counts(stack, body, attributes):
    stack.post("/v1/meters", {"reference": "api"})
    stack.produce(body, **attributes)
    before = unmatched(stack)
    assert "".join(why(kept)["payload"] for kept in before) == body
    assert stack.post("/v1/reprocess", {})["reprocessed"] == 0
    assert unmatched(stack) == before


def test_a_message_that_sqs_delivers_twice_is_a_resend(stack):
    stack.produce(json.dumps({"events": [event("a", n=1), event("b", n="x")]}), meter_validation="DYNAMIC")
    (message,) = stack.receive("intake")
    stack.deliver("intake", [message])
    stack.deliver("intake", [message])
    assert stack.settled_usage() == "1"
    assert [each["processed_details"]["type"] for each in stack.events()] == ["DEFAULT", "DUPLICATE", "NOT_MATCHED"]


def test_reprocessing_counts_what_now_matches_once_however_often_it_runs(stack):
    stack.produce(json.dumps({"events": [event("a", n=1), event("a", n=10), event("b", other=1)]}))
    kept = unmatched(stack)
    stack.ingest(event("makes-the-meter", n=100))
    outcomes = [stack.post("/v1/reprocess", {"type": "NOT_MATCHED"}) for _ in range(2)]
    assert [(each["reprocessed"], each["still_not_matched"]) for each in outcomes] == [(2, 1), (0, 1)]
    assert stack.settled_usage() == "101"
    assert stack.event(kept[0]["id"])["processed_details"]["type"] == "DEFAULT"
    assert [why(each)["variant"] for each in unmatched(stack)] == ["METER_VALUE_NOT_FOUND"]


def test_a_reprocessed_event_keeps_its_time_and_changes_no_invoice(stack):
    stack.produce(json.dumps(event("a", n=1)))
    (kept,) = unmatched(stack)
    invoiced = stack.ingest(event("makes-the-meter", n=100))["created_at"]
    stack.post("/v1/reprocess", {})
    assert (stack.settled_usage(as_of=invoiced), stack.settled_usage()) == ("100", "101")
    assert stack.event("a")["timestamp"] == kept["created_at"]


def test_reprocessing_can_be_narrowed_and_goes_on_by_cursor(stack, monkeypatch):
    monkeypatch.setattr("meterline.paging.PAGE_SECONDS", 0)
    monkeypatch.setattr("meterline.events.reprocessing._AT_ONCE", 2)
    stack.produce(json.dumps({"events": [event(f"{n}", customer="ab"[n % 2], n=1) for n in range(6)]}))
    stack.settle()
    stack.ingest(event("makes-the-meter", customer="a", n=0))
    pages = [{"next_cursor": None}]
    while len(pages) == 1 or pages[-1]["next_cursor"]:
        pages.append(
            stack.post("/v1/reprocess", {"not_matched": {"customer_id": "a"}, "cursor": pages[-1]["next_cursor"]})
        )
    assert [page["reprocessed"] for page in pages[1:]] == [1, 1, 1, 0]
    assert [each["customer_reference"] for each in unmatched(stack)] == ["b"] * 3


def test_an_unmatched_event_can_be_discarded(stack):
    stack.produce("not json")
    (kept,) = unmatched(stack)
    assert stack.post(f"/v1/events/{kept['id']}/delete")["deleted"] is True
    assert unmatched(stack) == []
