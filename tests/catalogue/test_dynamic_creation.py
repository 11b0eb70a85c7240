"""meter_validation=DYNAMIC: events create what they need."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.samples import event
from tests.harness.stack import refusal

INGEST = "/v1/events/ingest?meter_validation=DYNAMIC"


def with_settings(sent, kind, **settings):
    sent[kind][0]["dynamic_validation_settings"] = settings
    return sent


def links(meter, kind):
    return {link["reference"]: (link["object"]["type"], link["required"]) for link in meter[kind]}


def test_an_event_creates_its_meter_values_and_properties(stack):
    stack.ingest(event("a", seats=25, cost=("1", "USD"), properties={"plan": "pro"}))
    meter = stack.get("/v1/meters/api")
    assert links(meter, "meter_values") == {"seats": ("NUMBER", False), "cost": ("AMOUNT", False)}
    assert links(meter, "meter_properties") == {"plan": ("STRING", False)}
    for created in (meter, stack.get("/v1/meter-values/seats"), stack.get("/v1/meter-properties/plan")):
        assert (created["name"], created["status"]) == (created["reference"], "ACTIVE")


def test_static_is_the_default(stack):
    assert refusal(stack.http.post("/v1/events/ingest", json=event("a"))) == (400, "METER_NOT_FOUND", "meter_reference")
    assert stack.get("/v1/meters")["data"] == []


def test_settings_hold_for_what_is_created_and_are_ignored_for_what_exists(stack):
    stack.ingest(with_settings(event("a", properties={"plan": "pro"}), "meter_properties", type="ENUM", required=True))
    stack.ingest(with_settings(event("b", properties={"plan": "free"}), "meter_properties", type="NUMBER"))
    stack.ingest(
        with_settings(event("c", meter="other", properties={"plan": "pro"}), "meter_properties", required=True)
    )
    assert links(stack.get("/v1/meters/api"), "meter_properties") == {"plan": ("ENUM", True)}
    assert links(stack.get("/v1/meters/other"), "meter_properties") == {"plan": ("ENUM", False)}
    assert stack.get("/v1/meter-properties/plan")["enum_values"] == ["pro", "free"]
    assert refusal(stack.http.post(INGEST, json=event("d"))) == (400, "MISSING_FIELD", "meter_properties")


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        (with_settings(event("b", cost=1), "meter_values", type="AMOUNT"), "meter_values[0].number"),
        (
            with_settings(event("b", properties={"x": "y"}), "meter_properties", type="NUMBER"),
            "meter_properties[0].value",
        ),
        (event("b", seats=(1, "USD")), "meter_values[0].amount"),
        (event("b") | {"meter_values": [{"reference": "x", "number": 1}] * 2}, "meter_values[1].reference"),
        (event("b", meter=None) | {"meter_id": "unknown"}, "meter_id"),
    ],
)
def test_a_refused_batch_creates_nothing(stack, bad, field):
    before = stack.items()
    reply = stack.http.post(
        "/v1/events/ingest-batch?meter_validation=DYNAMIC", json={"events": [event("a", seats=1), bad]}
    )
    assert (reply.status_code, reply.json()["field"]) == (400, f"events[1].{field}")
    assert stack.items() == before


def test_more_than_fits_one_transaction_is_created_whole(stack):
    sent = event("a", properties={f"p{n}": "x" for n in range(100)}, **{f"v{n}": n for n in range(100)})
    stack.ingest(with_settings(sent, "meter_values", required=True))
    meter = stack.get("/v1/meters/api")
    assert links(meter, "meter_values") == {f"v{n}": ("NUMBER", n == 0) for n in range(100)}
    assert len(meter["meter_properties"]) == 100


def test_thirty_two_simultaneous_requests_make_one_meter_and_lose_nothing(served, platform):
    def send(n):
        sent = event(f"order-{n}", properties={"plan": f"plan-{n}", f"own-{n}": "x"}, seats=1)
        return served.client(platform).post(
            INGEST, json=with_settings(sent, "meter_properties", type="ENUM", required=True)
        )

    with ThreadPoolExecutor(32) as pool:
        assert [reply.status_code for reply in pool.map(send, range(32))] == [201] * 32
    http = served.client(platform)
    (meter,) = http.get("/v1/meters").json()["data"]
    own = {f"own-{n}": ("STRING", False) for n in range(32)}
    assert links(meter, "meter_properties") == {"plan": ("ENUM", True), **own}
    assert sorted(http.get("/v1/meter-properties/plan").json()["enum_values"]) == sorted(f"plan-{n}" for n in range(32))
    assert len(http.get("/v1/meter-properties").json()["data"]) == 33
