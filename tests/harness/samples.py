"""Bodies that tests send."""


def event(reference, *, customer="acme", meter="api", at=None, properties=None, **values):
    """An event in Solvimon's shape. A value given as (quantity, currency) is an amount."""
    return {
        "reference": reference,
        "customer_reference": customer,
        "meter_reference": meter,
        "timestamp": at,
        "meter_values": [_value(name, quantity) for name, quantity in values.items()],
        "meter_properties": [{"reference": name, "value": text} for name, text in (properties or {}).items()],
    }


def solifyn_event(event_id, *, customer="acme", name="api", **fields):
    return {"event_id": event_id, "customer_id": customer, "event_name": name, **fields}


def _value(name, quantity):
    if isinstance(quantity, tuple):
        return {"reference": name, "amount": {"quantity": quantity[0], "currency": quantity[1]}}
    return {"reference": name, "number": quantity}
