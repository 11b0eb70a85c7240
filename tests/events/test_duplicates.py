"""Every reference counts once, and the first to be acknowledged wins."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.samples import event
from tests.harness.stack import ALL_TIME


def test_a_resent_event_is_flagged_and_not_counted(stack):
    first = stack.ingest(event("order-1", tokens="5"))
    again = stack.ingest(event("order-1", tokens="9"))
    assert stack.settled_usage("tokens") == "5"
    assert stack.event("order-1")["id"] == first["id"]
    details = stack.event(again["id"])["processed_details"]
    assert (details["type"], details["duplicate_of_meter_data_id"]) == ("DUPLICATE", first["id"])


def test_the_first_counts_even_when_the_queue_hands_them_over_in_reverse(stack):
    stack.ingest(event("order-1", tokens="5"))
    stack.ingest(event("order-1", tokens="9"))
    for message in reversed(stack.receive("processor")):
        stack.deliver("processor", [message])
    assert stack.settled_usage("tokens") == "5"


def test_inside_a_batch_the_earlier_entry_wins(stack):
    sent = stack.ingest_batch([event("a", tokens="1"), event("b", tokens="10"), event("a", tokens="100")])
    assert stack.settled_usage("tokens") == "11"
    assert stack.event(sent[2]["id"])["processed_details"]["duplicate_of_meter_data_id"] == sent[0]["id"]


def test_a_delivery_that_is_replayed_in_other_company_counts_once(stack):
    stack.ingest(event("a", tokens="1"))
    stack.ingest(event("b", tokens="10"))
    one, other = stack.receive("processor")
    for batch in ([one], [one, other], [other], [other, one]):
        stack.deliver("processor", batch)
    assert stack.settled_usage("tokens") == "11"
    assert stack.events(processed_details_type="DUPLICATE") == []


def test_a_winner_is_readable_as_soon_as_it_is_acknowledged(stack):
    sent = stack.ingest(event("order-0001", tokens="5"))
    assert stack.event(sent["id"]) == stack.event("order-0001")
    assert stack.event(sent["id"])["processed_details"]["type"] == "DEFAULT"


@pytest.mark.parametrize(
    ("change", "differs"),
    [
        ({}, False),
        ({"tokens": "5.00"}, False),
        ({"at": "2025-01-01T01:00:00+01:00"}, False),
        ({"tokens": "6"}, True),
        ({"at": "2025-01-01T00:00:01Z"}, True),
        ({"customer": "globex"}, True),
        ({"meter": "other"}, True),
        ({"properties": {"plan": "pro"}}, True),
    ],
)
def test_a_duplicate_says_whether_it_differs_from_its_winner(stack, change, differs):
    original = {"tokens": "5", "at": "2025-01-01T00:00:00Z"}
    stack.ingest(event("order-1", **original))
    again = stack.ingest(event("order-1", **original | change))
    stack.settle()
    assert stack.event(again["id"])["processed_details"]["differs"] is differs


def test_a_resend_without_a_timestamp_does_not_differ(stack):
    stack.ingest(event("order-1", tokens="5"))
    again = stack.ingest(event("order-1", tokens="5"))
    stack.settle()
    assert stack.event(again["id"])["processed_details"]["differs"] is False


def test_ingest_can_report_which_references_were_known(stack):
    first = stack.ingest(event("a", tokens="1"))
    body = {"events": [event("a", tokens="2"), event("b", tokens="2")]}
    known, new = (e["processed_details"] for e in stack.post("/v1/events/ingest-batch", body, report_known=1)["events"])
    assert (known["duplicate_of_meter_data_id"], known["differs"], new["type"]) == (first["id"], True, "DEFAULT")


def test_references_that_differ_in_case_or_by_separators_are_different(stack):
    stack.ingest_batch(event(reference, tokens="1") for reference in ("a", "A", "a ", "a#", "#a", "é", "e\u0301"))
    assert stack.settled_usage("tokens") == "7"


def test_sixteen_simultaneous_sends_of_one_reference_count_once(served, platform):
    def send(tokens):
        url = "/v1/events/ingest?meter_validation=DYNAMIC"
        return served.client(platform).post(url, json=event("order-0001", tokens=tokens))

    with ThreadPoolExecutor(16) as pool:
        replies = list(pool.map(send, range(1, 17)))
    served.settle()
    http = served.client(platform)
    winner = http.get("/v1/events/order-0001").json()
    (row,) = http.get("/v1/usage", params={"meter": "api", **ALL_TIME}).json()["data"]
    duplicates = http.get("/v1/events?processed_details_type=DUPLICATE").json()["data"]
    assert [reply.status_code for reply in replies] == [201] * 16
    assert (row["event_count"], row["value"]) == (1, winner["meter_values"][0]["number"])
    assert {each["id"] for each in [winner, *duplicates]} == {reply.json()["id"] for reply in replies}
