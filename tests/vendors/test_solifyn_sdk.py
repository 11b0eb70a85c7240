"""Solifyn's SDK checks each body that it is handed, and each reply."""

from datetime import UTC, datetime

import pytest

from tests.harness.samples import event, solifyn_event
from tests.harness.stack import succeeded
from tests.vendors.sdks import SOLIFYN, served_methods


def test_a_meter_is_created_listed_and_updated(solifyn, platform):
    texts = {"description": "Tokens in", "aggregationKey": "tokens", "unit": "token"}
    body = {"name": "Tokens", "eventName": "llm.call", "aggregationType": "SUM", "filters": {"model": "large"}}

    made = solifyn.meters_create(body | texts | {"enableFiltering": True})

    assert made.to_dict().items() >= (body | {"businessId": platform, "archived": False}).items()
    assert solifyn.meters_list() == solifyn.meters_list(status="active") == [made]
    assert solifyn.meters_list(status="archived") == []
    changed = solifyn.meters_update(made.id, {"name": "Peak", "aggregationType": "MAX"})
    assert changed.to_dict().items() >= (body | {"id": made.id, "name": "Peak", "aggregationType": "MAX"}).items()
    assert changed.updated_at > changed.created_at == made.created_at
    with pytest.raises(solifyn.package.exceptions.NotFoundException):
        solifyn.meters_update("unknown", {"name": "Peak"})


def test_events_are_sent_listed_and_added_up(served, solifyn):
    meter = solifyn.meters_create({"name": "Minutes", "eventName": "api", "aggregationType": "SUM"})
    events = [
        solifyn_event("a", value=0.1, timestamp="2025-01-01T00:00:00Z", metadata={"device": {"os": "iOS"}, "hd": True}),
        solifyn_event("b", value=0.2, timestamp="2025-01-31T23:59:59Z", customer="globex"),
        solifyn_event("c", timestamp="2025-02-01T00:00:00Z"),
        solifyn_event("a", value=100),
        solifyn_event("d", name="unknown"),
    ]

    reply = solifyn.events_ingest({"events": events})
    served.settle()

    assert (reply.processed, reply.failed, [each["event_id"] for each in reply.errors]) == (4, 1, ["d"])
    assert solifyn.meters_get_quantities(meter.id).total_usage == 1.3
    january = solifyn.meters_get_quantities(meter.id, start_date="2025-01-01", end_date="2025-01-31")
    assert january.to_dict() == {"meterId": meter.id, "name": "Minutes", "totalUsage": 0.3, "costs": []}
    newest = solifyn.meters_get_events(meter.id, limit=2.0)
    assert (newest.count, [(each.customer_id, each.value) for each in newest.items]) == (
        2,
        [("acme", 1), ("globex", 0.2)],
    )
    detail = solifyn.meters_get(meter.id, "2025-01-01", "2025-01-30")
    assert (detail.total_usage_events, [(each.timestamp, each.metadata) for each in detail.usage_events]) == (
        1,
        [(datetime(2025, 1, 1, tzinfo=UTC), events[0]["metadata"])],
    )
    assert solifyn.meters_get(meter.id, "", "").total_usage_events == 3


def test_nothing_that_came_another_way_breaks_its_replies(served, solifyn, platform):
    meter = solifyn.meters_create({"name": "Calls", "eventName": "api", "aggregationType": "COUNT"})
    http = served.client(platform)
    events = [event("a", cost=("1.5", "EUR"), properties={"plan": "pro"}), event("b", value="1e38"), event("gone")]
    succeeded(http.post("/v1/events/ingest-batch?meter_validation=DYNAMIC", json={"events": [*events, events[0]]}))
    succeeded(http.post("/v1/events/gone/delete"))
    odd = f'{{"nan": NaN, "long": [{"9" * 5000}], "far": 1e999, "half": {{"\\ud800": "\\udc00"}}}}'
    body = f'{{"events": [{{"event_id": "c", "customer_id": "acme", "event_name": "api", "metadata": {odd}}}]}}'
    assert succeeded(http.post("/meters/ingest", content=body)).json()["processed"] == 1
    calculation = {"reference": "peak", "calculation_type": "PEAK", "meter_id": "api", "meter_value_id": "value"}
    succeeded(http.post("/v1/meter-value-calculations", json=calculation))
    served.settle()

    assert solifyn.meters_list() == [meter]
    assert [each.value for each in solifyn.meters_get_events(meter.id).items] == [1, 10**38, 1]
    assert solifyn.meters_get(meter.id, "2000-01-01", "2100-01-01").total_usage_events == 3
    assert solifyn.meters_get_quantities(meter.id).total_usage == 3


def test_every_parameter_of_every_served_method_was_sent(solifyn, after_all_others):
    assert len(served_methods(SOLIFYN)) >= 7
    assert solifyn.unused() == set()
