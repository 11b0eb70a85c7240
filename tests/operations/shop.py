"""A platform with a little of everything, and the answers that it must give."""

import json
from collections import Counter
from decimal import Decimal
from pathlib import Path

EXPORT = Path(__file__).with_name("export-format-1.jsonl.gz")  # written by release 0.1.0; never write it again
PLATFORM = {"x-platform-id": "shop"}
BATCH = "/v1/events/ingest-batch?meter_validation=DYNAMIC"

# acme's orders 1 to 10 hold 1 to 10 units, and the third is deleted; it orders 8 more that evening: 55 - 3 + 8.
TOTALS = {("acme", "2025-03-10"): "60", ("acme", "2025-03-11"): "0.5", ("bäckerei", "2025-03-10"): "100"}


def order(number, units, customer="acme", at="2025-03-10T12:00:00Z"):
    return {
        "reference": f"order-{number:04}",
        "meter_reference": "orders",
        "customer_reference": customer,
        "timestamp": at,
        "meter_values": [
            {"reference": "units", "number": str(units)},
            {"reference": "price", "amount": {"quantity": "9.99", "currency": "EUR"}},
        ],
        "meter_properties": [{"reference": "channel", "value": "web" if number % 2 else "shop"}],
    }


def send(stack, *events, headers=PLATFORM):
    return stack.http.post(BATCH, json={"events": events}, headers=headers).raise_for_status().json()["events"]


def fill(stack):
    send(stack, *(order(number, number) for number in range(1, 11)))
    send(stack, order(11, "0.5", at="2025-03-11T08:00:00Z"), order(12, 100, "bäckerei"), order(1, 1000))
    send(stack, order(14, 8, at="2025-03-10T18:00:00Z"))
    send(stack, order(1, 7), headers={"x-platform-id": "shop2"})
    stack.http.post("/v1/events/order-0003/delete", headers=PLATFORM).raise_for_status()
    calculation = {"reference": "units", "calculation_type": "SUM", "meter_id": "orders", "meter_value_id": "units"}
    stack.http.post("/v1/meter-value-calculations", json=calculation, headers=PLATFORM).raise_for_status()
    stack.produce(json.dumps(order(13, 1) | {"meter_reference": "returns"}), platform_id="shop")
    stack.settle()


def totals(stack, window="day", headers=PLATFORM):
    """By customer and day; or the status, if there is no answer."""
    query = {"calculation": "units", "from": "2025-03-10", "to": "2025-03-12", "window": window}
    reply = stack.http.get("/v1/usage", params=query, headers=headers)
    if reply.is_error:
        return reply.status_code
    days = Counter()
    for row in reply.json()["data"]:
        days[row["customer_reference"], row["window_start"][:10]] += Decimal(row["value"])
    return {day: str(total) for day, total in days.items()}
