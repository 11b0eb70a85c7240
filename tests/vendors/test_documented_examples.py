"""The example requests in the vendors' public documentation, and what it says comes of them."""

import pytest

from tests.harness.samples import solifyn_event
from tests.harness.stack import refusal

SUBSCRIPTION = {
    "reference": "00124578951",
    "customer_reference": "9923725805",
    "meter_reference": "meter_subscriptions",
    "timestamp": "2024-07-01T10:50:00+02:00",
    "meter_properties": [
        {"reference": "plan", "value": "pro", "dynamic_validation_settings": {"type": "ENUM", "required": True}}
    ],
    "meter_values": [{"reference": "seats", "number": "25"}],
}
CARD = {
    "card_scheme": "Mastercard",
    "card_present": "Card Not Present",
    "card_country": "JPN",
    "location_country": "GBR",
}
TRANSACTIONS = {
    "meter_reference": "meter_authorised_transactions",
    "customer_reference": "9923725805",
    "timestamp": "2024-07-01T10:50:00+02:00",
    "reference": "00124578951",
    "meter_properties": [{"reference": name, "value": text} for name, text in CARD.items()],
    "meter_values": [{"reference": "transaction_count", "number": "450"}],
}


def created(stack, path, body, **options):
    reply = stack.http.post(path, json=body, **options)
    assert reply.status_code == 201, reply.text
    return reply.json()


def new_meter(stack, reference, value, properties):
    value = created(stack, "/v1/meter-values", {"reference": value, "name": value, "type": "NUMBER"})
    properties = [
        created(stack, "/v1/meter-properties", {"reference": each, "name": each, "type": "STRING"})
        for each in properties
    ]
    links = {"meter_values": [{"id": value["id"]}], "meter_properties": [{"id": each["id"]} for each in properties]}
    return created(stack, "/v1/meters", {"reference": reference} | links), value, properties


def test_a_dynamic_event_creates_a_meter_a_required_enum_and_a_number(stack):
    path = "/v1/ingest/meter-data"
    assert refusal(stack.http.post(path, json=SUBSCRIPTION))[:2] == (400, "METER_NOT_FOUND")

    echo = created(stack, f"{path}?meter_validation=DYNAMIC", SUBSCRIPTION)

    more = {"object_type": "meter_data", "type": "INGEST", "meter_properties": [{"reference": "plan", "value": "pro"}]}
    assert echo.items() >= (SUBSCRIPTION | more).items()
    assert stack.event(echo["id"])["reference"] == "00124578951"
    meter = stack.get("/v1/meters/meter_subscriptions")
    [seats], [plan] = meter["meter_values"], meter["meter_properties"]
    assert (seats["required"], seats["object"]["type"]) == (False, "NUMBER")
    assert (plan["required"], plan["object"]["type"], plan["object"]["enum_values"]) == (True, "ENUM", ["pro"])
    assert [(each["name"], each["status"]) for each in (meter, seats["object"], plan["object"])] == [
        ("meter_subscriptions", "ACTIVE"),
        ("seats", "ACTIVE"),
        ("plan", "ACTIVE"),
    ]
    assert stack.settled_usage("seats", meter="meter_subscriptions") == "25"


def test_an_enum_property_is_created_once(stack):
    body = {
        "reference": "employee_country",
        "name": "Employee Country",
        "type": "ENUM",
        "description": "Where they work.",
        "status": "ACTIVE",
        "enum_values": ["CAN", "DNK", "FIN", "GBR", "IRL", "JPN", "NOR", "SWE", "USA"],
    }

    made = created(stack, "/v1/meter-properties", body)

    assert made.items() >= body.items()
    assert (made["object_type"], made["id"][:5]) == ("meter_property", "metp_")
    assert stack.http.post("/v1/meter-properties", json=body).status_code == 409


def test_an_event_that_is_sent_twice_is_accepted_twice_and_counted_once(stack):
    new_meter(stack, "meter_authorised_transactions", "transaction_count", CARD)

    first, again = (created(stack, "/v1/ingest/meter-data", TRANSACTIONS) for _ in range(2))

    assert first.items() >= TRANSACTIONS.items()
    assert stack.settled_usage(meter="meter_authorised_transactions") == "450"
    assert [stack.event(each["id"])["processed_details"]["type"] for each in (first, again)] == ["DEFAULT", "DUPLICATE"]


def test_a_sum_that_also_names_a_property_is_created(stack):
    meter, value, [property_] = new_meter(stack, "receipts", "scans", ["country"])
    body = {
        "reference": "meter_value_calculation_receipt_scan",
        "calculation_type": "SUM",
        "meter_id": meter["id"],
        "name": "Receipt scanning",
        "description": "Receipts that were scanned",
        "persist": False,
        "meter_value_id": value["id"],
        "meter_property_id": property_["id"],
    }

    made = created(stack, "/v1/meter-value-calculations", body)

    assert made.items() >= body.items()
    expanded = stack.get(f"/v1/meter-value-calculations/{made['id']}", **{"expand[]": "ALL"})
    assert [expanded[name] for name in ("meter", "meter_value", "meter_property")] == [meter, value, property_]


@pytest.mark.parametrize("path", ["/meters/ingest", "/v1/meters/ingest", "/solifyn/v1/meters/ingest"])
def test_a_solifyn_event_is_worth_one_happens_now_and_is_skipped_when_resent(stack, path):
    stack.http.headers = {"Authorization": f"Bearer {stack.api_key}", "x-business-id": "shop"}
    body = {"name": "Requests", "eventName": "api.request", "aggregationType": "SUM"}
    meter = created(stack, "/solifyn/v1/meters", body)
    batch = {"events": [solifyn_event("evt_1", name="api.request")]}

    replies = [created(stack, path, batch) for _ in range(2)]
    stack.settle()

    assert replies == [{"processed": 1, "failed": 0, "errors": []}] * 2
    [item] = stack.get(f"/solifyn/v1/meters/{meter['id']}/events")["items"]
    assert (meter["businessId"], item["value"], item["timestamp"]) == ("shop", 1, item["processedAt"])
