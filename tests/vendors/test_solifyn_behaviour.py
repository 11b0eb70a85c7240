import json
from decimal import Decimal

import pytest

from tests.harness.samples import event, solifyn_event
from tests.harness.stack import refusal, succeeded

METERS = "/solifyn/v1/meters"


def new_meter(stack, aggregation="SUM", **fields):
    return stack.post(METERS, {"name": "Usage", "eventName": "api", "aggregationType": aggregation} | fields)["id"]


def send(stack, *events, **query):
    reply = stack.post("/meters/ingest", {"events": events}, **query)
    stack.settle()
    return reply


def with_metadata(*every):
    return [
        solifyn_event(f"e{day}", timestamp=f"2025-01-{day:02}", value=1000, metadata=metadata)
        for day, metadata in enumerate(every, 1)
    ]


def exactly(stack, path, **query):
    return json.loads(succeeded(stack.http.get(path, params=query)).text, parse_float=Decimal)


def total(stack, meter, **dates):
    return exactly(stack, f"{METERS}/{meter}/quantities", **dates)["totalUsage"]


@pytest.mark.parametrize(
    ("sent", "grouped_as", "given_back"),
    [
        ('"pro"', "pro", "pro"),
        ('""', "", ""),
        ('"12"', "12", "12"),
        (f'"{"x" * 2000}"', "x" * 2000, "x" * 2000),
        ("12", "12", 12),
        ("1.50", "1.5", Decimal("1.5")),
        ("1e3", "1000", 1000),
        ("1e-60", "1E-60", Decimal("1e-60")),
        ("true", "true", True),
        ('[1, "a", null]', '[1,"a",null]', [1, "a", None]),
        ('{"a": {"b": 0.1}}', '{"a":{"b":0.1}}', {"a": {"b": Decimal("0.1")}}),
        ('{"film": "Infinity War"}', '{"film":"Infinity War"}', {"film": "Infinity War"}),
        ("NaN", "NaN", "NaN"),
        ("[-Infinity, 1e999]", "[-Infinity,1E+999]", ["-Infinity", "1E+999"]),
        ('"\\ud800"', "\\ud800", "\\ud800"),
        ('["\\ud800"]', '["\\ud800"]', ["\\ud800"]),
        ("null", None, None),
    ],
    ids=lambda each: str(each)[:12],
)
def test_metadata_of_every_kind_is_kept(stack, sent, grouped_as, given_back):
    meter = new_meter(stack)
    body = json.dumps({"events": [solifyn_event("e", metadata={"key": "?"})]}).replace('"?"', sent)

    assert stack.http.post("/meters/ingest", content=body).json() == {"processed": 1, "failed": 0, "errors": []}
    stack.settle()

    assert [row["group"] for row in stack.usage(calculation=meter, group_by="key")] == [{"key": grouped_as}]
    [item] = exactly(stack, f"{METERS}/{meter}/events")["items"]
    assert item["metadata"] == ({} if sent == "null" else {"key": given_back})


def test_ever_new_keys_add_nothing_to_the_catalogue(stack):
    meter = new_meter(stack, "COUNT")
    events = [solifyn_event(f"e{n}", metadata={f"key {n}.{m}": m for m in range(150)}) for n in range(5)]

    assert send(stack, *events)["processed"] == total(stack, meter) == 5
    assert stack.get("/v1/meter-properties")["data"] == []
    assert stack.settled_usage(calculation=meter, **{"filter[key 3.149]": "149"}) == "1"


def test_metadata_that_names_a_property_of_the_meter_must_suit_it(stack):
    stack.post("/v1/meter-properties", {"reference": "plan", "name": "", "type": "ENUM", "enum_values": ["pro"]})
    stack.post("/v1/meters", {"reference": "api", "meter_properties": [{"reference": "plan"}]})

    reply = send(stack, *with_metadata({"plan": "pro"}, {"plan": "gold"}))
    stack.ingest(event("ours", properties={"plan": "pro"}))

    assert [each["field"] for each in reply["errors"]] == ["events[1].metadata.plan"]
    assert stack.settled_usage(aggregation="COUNT", **{"filter[plan]": "pro"}) == "2"


@pytest.mark.parametrize(
    ("aggregation", "of_the_key", "of_values"),
    [("SUM", 9.5, 6000), ("MAX", 7, 1000), ("LAST", 0.5, 1000), ("COUNT", 6, 6)],
)
def test_an_aggregation_key_is_read_from_events_that_came_before_the_meter(stack, aggregation, of_the_key, of_values):
    events = with_metadata({"tokens": 2}, {"tokens": "7"}, {"tokens": 0.5}, {"tokens": "many"}, {"tokens": [1]}, {})
    send(stack, *reversed(events), meter_validation="DYNAMIC")
    stack.summarise()

    meter = new_meter(stack, aggregation, aggregationKey="tokens")

    assert total(stack, meter) == of_the_key
    assert stack.settled_usage(calculation=meter) == str(of_the_key)
    stack.patch(f"{METERS}/{meter}", {"aggregationKey": ""})
    assert total(stack, meter) == of_values


def test_filters_apply_only_when_enabled_and_all_must_hold(stack):
    meter = new_meter(stack, "COUNT", filters={"model": "large", "tier": 2, "cached": False})
    wanted = {"model": "large", "tier": 2, "cached": False}
    others = [{"tier": 2.0}, {"tier": "2"}, {"model": "Large"}, {"cached": True}, {"tier": None}]
    send(stack, *with_metadata(wanted, *(wanted | each for each in others)))

    assert total(stack, meter) == 6
    assert stack.patch(f"{METERS}/{meter}", {"enableFiltering": True})["filters"] == wanted
    assert total(stack, meter) == 3
    assert [each["eventId"] for each in stack.get(f"{METERS}/{meter}/events")["items"]] == ["e3", "e2", "e1"]
    stack.patch(f"{METERS}/{meter}", {"filters": {}})
    assert total(stack, meter) == 6


@pytest.mark.parametrize("filters", [{"a": ["x"]}, {"a": {"gt": 1}}, {"a": None}, [{"key": "a"}], "a=1"])
def test_filters_of_another_shape_are_refused(stack, filters):
    body = {"name": "Usage", "eventName": "api", "aggregationType": "SUM", "filters": filters}

    status, _, field = refusal(stack.http.post(METERS, json=body))

    assert (status, field.partition(".")[0]) == (400, "filters")
    assert stack.get("/v1/meters")["data"] == []


def test_both_dates_are_inclusive(stack):
    meter = new_meter(stack)
    times = ["2024-12-31T23:59:59.999999", "2025-01-01", "2025-01-31T12:00", "2025-01-31T23:59:59.999999", "2025-02-01"]
    send(stack, *(solifyn_event(at, timestamp=at, value=10**power) for power, at in enumerate(times)))

    assert total(stack, meter, start_date="2025-01-01", end_date="2025-01-31") == 1110
    assert total(stack, meter, start_date="2025-01-31T12:00:00Z", end_date="2025-01-31T13:00:00+01:00") == 100
    assert total(stack, meter, end_date="2024-12-31") == 1
    assert total(stack, meter, start_date="2025-02-02") == 0
    backwards = stack.http.get(f"{METERS}/{meter}/quantities?start_date=2025-01-02&end_date=2025-01-01")
    assert refusal(backwards) == (400, "INVALID_FIELD", "end_date")


def test_a_total_is_a_json_number_with_every_digit(stack):
    meter = new_meter(stack)
    send(stack, solifyn_event("a", value=2**64), solifyn_event("b", value=0.1), solifyn_event("c", value=0.2))
    assert total(stack, meter) == Decimal("18446744073709551616.3")


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        (solifyn_event("bad", name="unknown"), "events[1].event_name"),
        (solifyn_event("bad", value="many"), "events[1].value"),
        (solifyn_event("bad", timestamp="yesterday"), "events[1].timestamp"),
        (solifyn_event("bad", metadata=[1]), "events[1].metadata"),
        (solifyn_event("bad", customer=None), "events[1].customer_id"),
        (solifyn_event("bad", metadata={"text": "x" * 33_000}), "events[1]"),
        ("bad", "events[1]"),
    ],
)
def test_a_bad_event_fails_alone_and_claims_nothing(stack, bad, field):
    meter = new_meter(stack)

    reply = send(stack, solifyn_event("first"), bad, solifyn_event("last"))

    assert (reply["processed"], reply["failed"]) == (2, 1)
    assert [(each["index"], each["field"]) for each in reply["errors"]] == [(1, field)]
    send(stack, solifyn_event("bad", value=10))
    assert total(stack, meter) == 12


def test_the_two_vendors_share_references(stack):
    meter = new_meter(stack)
    stack.ingest(event("shared", value="5"))

    assert send(stack, solifyn_event("shared", value=9))["processed"] == 1
    assert total(stack, meter) == 5


def test_its_events_cannot_be_deleted(stack):
    meter = new_meter(stack)
    send(stack, solifyn_event("kept", value=3))

    assert refusal(stack.http.post("/v1/events/kept/delete"))[:2] == (409, "INVALID_OPERATION")
    assert stack.post("/v1/events/bulk-delete", {"meter": "api"}) == {"matched": 1, "deleted": 0, "next_cursor": None}
    stack.settle()
    assert total(stack, meter) == 3


def test_an_update_keeps_what_it_leaves_out(stack):
    texts = {"description": "Tokens in", "aggregationKey": "tokens", "unit": "token"}
    meter = new_meter(stack, filters={"model": "large"}, enableFiltering=True, **texts)

    changed = stack.patch(f"{METERS}/{meter}", {"archived": True})

    assert (changed["texts"], changed["filters"], changed["enableFiltering"]) == (texts, {"model": "large"}, True)
    assert (stack.get(METERS, status="archived"), stack.get(METERS, status="active")) == ([changed], [])


def test_as_a_calculation_it_can_be_renamed_but_not_made_to_count_something_else(stack):
    meter = new_meter(stack, aggregationKey="tokens", filters={"model": "large"}, enableFiltering=True)
    send(stack, *with_metadata({"model": "large", "tokens": 1}, {"model": "small", "tokens": 2}))
    path = f"/v1/meter-value-calculations/{meter}"

    stack.patch(path, stack.get(path) | {"name": "Renamed", "reference": "tokens"})

    for field, other in {"filters": {}, "calculation_type": "AVERAGE", "persist": True}.items():
        assert refusal(stack.http.patch(path, json={field: other})) == (409, "INVALID_OPERATION", field)
    assert (stack.get(f"{METERS}/tokens")["name"], total(stack, meter)) == ("Renamed", 1)


def test_a_meter_with_too_many_customers_to_add_up_can_still_be_got(stack, monkeypatch):
    monkeypatch.setattr("meterline.limits.COMBINED_CUSTOMERS", 1)
    meter = new_meter(stack)
    send(stack, solifyn_event("a", customer="acme"), solifyn_event("b", customer="globex"))

    assert stack.get(f"{METERS}/{meter}")["totalUsageEvents"] == -1
    assert [stack.http.get(f"{METERS}/{meter}/{part}").status_code for part in ("events", "quantities")] == [400, 400]
    assert [row["value"] for row in stack.usage(calculation=meter)] == ["1", "1"]
