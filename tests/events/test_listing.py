"""Lists of events, and an event's trace."""

import csv
import json

import pytest

from tests.harness.samples import event
from tests.harness.stack import refusal

EVERYTHING = ["1", "2", "2", "3", "4", "5", "6"]


@pytest.fixture
def stack(stack):
    stack.ingest_batch(
        [
            event("5", meter="storage", customer="acme", at="2025-01-01", gb=1),
            event("4", customer="globex", at="2025-01-01", n=4, properties={"plan": "=1+1"}),
            event("3", customer="acme", at="2025-02-01", n=0, cost=("-2.50", "EUR")),
            event("2", customer="acme", at="2025-01-02", n=2, properties={"plan": "pro"}),
            event("2", customer="acme", at="2025-01-02", n=2, properties={"plan": "pro"}),
            event("1", customer="acme", at="2025-01-01", n=1),
        ]
    )
    stack.post("/v1/events/1/delete")
    stack.produce(json.dumps(event("6", meter="unknown", at="2025-01-01")))
    stack.settle()
    return stack


def references(events):
    return [each["event_reference"] for each in events]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({}, "1223456"),
        ({"customer_id": "globex"}, "4"),
        ({"meter_id": "storage"}, "5"),
        ({"meter_id": "unknown"}, "6"),
        ({"reference": "2"}, "22"),
        ({"reference": "2", "customer_id": "globex"}, ""),
        ({"processed_details_type": "DEFAULT"}, "12345"),
        ({"processed_details_type": "DUPLICATE"}, "2"),
        ({"deleted": True}, "1"),
        ({"deleted": False, "customer_id": "acme"}, "22356"),
        ({"meter": "api", "from": "2025-01-01", "to": "2025-02-01"}, "24"),
        ({"meter": "api", "from": "2025-01-01", "value": "cost", "currency": "eur"}, "3"),
        ({"meter": "api", "from": "2025-01-01", "filter[plan]": "pro"}, "2"),
        ({"meter": "api", "from": "2025-01-01", "without": "plan"}, "3"),
        ({"meter": "api", "from": "2025-02-01", "persist": True, "customer": "acme"}, "23"),
        ({"meter": "api", "from": "2025-02-01", "aggregation": "PEAK", "value": "n"}, "234"),
        ({"meter": "api", "from": "2025-03-01", "aggregation": "PEAK", "value": "n"}, "4"),
    ],
)
@pytest.mark.parametrize("limit", [1, 100])
def test_events_are_listed_by_meter_customer_and_time(stack, query, expected, limit):
    assert references(stack.events(**query, limit=limit)) == list(expected)


def test_a_walk_that_runs_out_of_time_at_every_step_still_meets_each_event_once(stack, monkeypatch):
    monkeypatch.setattr("meterline.paging.PAGE_SECONDS", 0)
    monkeypatch.setattr("meterline.usage.listing._SORTED_AT_FIRST", 1)
    monkeypatch.setattr("meterline.usage.listing._SORTED_LATER", 1)
    assert references(stack.events()) == EVERYTHING


def test_links_and_page_numbers_give_the_same_pages(stack):
    pages = [stack.get("/v1/events", limit=3)]
    while pages[-1]["links"]["next"]:
        pages.append(stack.get(pages[-1]["links"]["next"]))
    assert [references(page["data"]) for page in pages] == [EVERYTHING[:3], EVERYTHING[3:6], EVERYTHING[6:]]
    assert [stack.get("/v1/events", limit=3, page=page["page"])["data"] for page in pages] == [p["data"] for p in pages]
    assert stack.get(pages[2]["links"]["previous"])["data"] == pages[1]["data"]


def test_a_cursor_fits_only_its_own_question(stack):
    cursor = stack.get("/v1/events", limit=1)["next_cursor"]
    for query in ({"cursor": cursor, "customer_id": "acme"}, {"cursor": cursor[1:]}, {"cursor": "x"}):
        assert refusal(stack.http.get("/v1/events", params=query)) == (400, "INVALID_FIELD", "cursor")


def test_csv_keeps_text_as_text_and_numbers_as_numbers(stack):
    reply = stack.http.get("/v1/events?meter=api&from=2025-01-01&format=csv")
    columns = ("reference", "value:n", "value:cost", "currency:cost", "property:plan")
    assert [tuple(row[name] for name in columns) for row in csv.DictReader(reply.text.splitlines())] == [
        ("2", "2", "", "", "pro"),
        ("3", "0", "-2.50", "EUR", ""),
        ("4", "4", "", "", "'=1+1"),
    ]


def test_a_trace_names_the_calculations_that_count_the_event(stack):
    def calculation(reference, **fields):
        body = {"reference": reference, "meter_id": "api", "calculation_type": "COUNT"} | fields
        return stack.post("/v1/meter-value-calculations", body)["id"]

    counting = {calculation("all"), calculation("pro", filters={"plan": "pro"})}
    calculation("money", calculation_type="SUM", meter_value_id="cost")
    calculation("storage", meter_id="storage")
    trace = stack.get("/v1/events/2/event_trace")
    assert (trace["counted"], set(trace["links"][0]["meter_value_calculation_ids"])) == (True, counting)
    for name in ("1", "6", stack.events(processed_details_type="DUPLICATE")[0]["id"]):
        trace = stack.get(f"/v1/events/{name}/event_trace")
        assert (trace["counted"], trace["links"]) == (False, [])
