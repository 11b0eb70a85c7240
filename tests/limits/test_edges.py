"""Each limit of docs/limits.md: the last input that is taken, and the first that is refused."""

from datetime import UTC, datetime, timedelta

import pytest

from benchmarks.largest import compact
from tests.harness.samples import event, solifyn_event
from tests.harness.stack import ALL_TIME, refusal, succeeded

ONE, BATCH = (f"/v1/events/{route}?meter_validation=DYNAMIC" for route in ("ingest", "ingest-batch"))
SOLIFYN = "/meters/ingest?meter_validation=DYNAMIC"
WIDE = "🧾"  # one character, two UTF-16 units, four bytes


def padded(body, size):
    return body | {"padding": "x" * (size - len(compact(body | {"padding": ""})))}


def nested(depth):
    return [nested(depth - 1)] if depth else 0


def named(prefix, count):
    return {f"{prefix}{n}": "1" for n in range(count)}


def resource(kind="NUMBER", **fields):
    return {"reference": "thing", "name": "", "type": kind} | fields


# What to send for a size, the largest size that is taken, and the field that a refusal names.
EDGES = {
    "nesting": (ONE, lambda n: event("1") | {"extra": nested(n - 1)}, 32, None),
    "batch": (BATCH, lambda n: {"events": [event("1")] * n}, 1_000, "events"),
    "event": (BATCH, lambda n: {"events": [padded(event("1", customer=WIDE), n)]}, 32_768, "events[0]"),
    "event's reference": (ONE, lambda n: event(WIDE * n), 256, "reference"),
    "customer": (ONE, lambda n: event("1", customer=WIDE * n), 256, "customer_reference"),
    "dynamic meter": (ONE, lambda n: event("1", meter=WIDE * n), 256, "meter_reference"),
    "dynamic value": (ONE, lambda n: event("1", **{WIDE * n: 1}), 256, "meter_values[0].reference"),
    "property value": (ONE, lambda n: event("1", properties={"p": WIDE * n}), 1_024, "meter_properties[0].value"),
    "values of an event": (ONE, lambda n: event("1", **named("v", n)), 100, "meter_values"),
    "properties of an event": (ONE, lambda n: event("1", properties=named("p", n)), 100, "meter_properties"),
    "digits": (ONE, lambda n: event("1", n="0." + "7" * n), 38, "meter_values[0].number"),
    "resource's reference": ("/v1/meter-values", lambda n: resource(reference=WIDE * n), 256, "reference"),
    "name": ("/v1/meter-values", lambda n: resource(name=WIDE * n), 256, "name"),
    "description": ("/v1/meter-values", lambda n: resource(description=WIDE * n), 256, "description"),
    "ENUM values": (
        "/v1/meter-properties",
        lambda n: resource("ENUM", enum_values=[*named("e", n)]),
        300,
        "enum_values",
    ),
}


@pytest.mark.parametrize(("path", "body", "most", "field"), EDGES.values(), ids=EDGES)
def test_one_more_than_the_limit_is_refused_by_name(rig, path, body, most, field):
    refused = rig.http.post(path, content=compact(body(most + 1)))
    assert refusal(refused)[::2] == (400, field)
    assert str(most) in refused.json()["message"].replace(",", "")
    assert rig.http.get("/v1/meters").json()["data"] == []
    assert rig.http.post(path, content=compact(body(most))).status_code == 201


@pytest.mark.parametrize("path", [BATCH, SOLIFYN, "/v1/meters"])
def test_a_body_may_have_4_mb(rig, path):
    body = {"reference": "api", "events": [event("1") | solifyn_event("1")]}
    refused = rig.http.post(path, content=compact(padded(body, 4_194_305)))
    assert (refused.status_code, "4 MB" in refused.json()["message"]) == (413, True)
    assert rig.http.post(path, content=compact(padded(body, 4_194_304))).status_code == 201


def test_solifyns_batch_and_event_have_the_same_limits(rig):
    assert refusal(rig.http.post(SOLIFYN, json={"events": [solifyn_event("1")] * 1_001}))[::2] == (400, "events")
    events = [padded(solifyn_event("1"), 32_768), padded(solifyn_event("2"), 32_769), *[solifyn_event("1")] * 998]
    reply = rig.http.post(SOLIFYN, content=compact({"events": events})).json()
    assert (reply["processed"], [error["index"] for error in reply["errors"]]) == (999, [1])


@pytest.mark.parametrize(
    ("sent", "field"), [(event(""), "reference"), (event("1", customer=""), "customer_reference")], ids=str
)
def test_text_has_at_least_one_character(rig, sent, field):
    assert refusal(rig.http.post(ONE, json=sent))[::2] == (400, field)
    assert rig.http.post(ONE, json=sent | {field: "x"}).status_code == 201


@pytest.mark.parametrize(
    ("inside", "outside", "total"),
    [
        ("1e-40", "9.9e-41", "0." + "0" * 39 + "1"),
        ("-1e-40", "-9.9e-41", "-0." + "0" * 39 + "1"),
        ("1e38", "1.0000000000000000000000000000000000001e38", "1" + "0" * 38),
        ("-1e38", "-1.1e38", "-1" + "0" * 38),
        ("0e999999999", "1e999999999", "0"),
    ],
)
def test_a_quantity_has_a_least_and_a_greatest_size(rig, inside, outside, total):
    refused = rig.http.post(ONE, json=event("1", n=outside))
    assert (refusal(refused)[2], "1e-40 and 1e38" in refused.json()["message"]) == ("meter_values[0].number", True)
    assert rig.http.post(ONE, json=event("1", n=inside)).json()["meter_values"][0]["number"] == total


def test_the_least_and_the_greatest_quantity_add_up_exactly(rig):
    least = "1." + "0" * 36 + "1e-40"
    succeeded(rig.http.post(BATCH, json={"events": [event("1", n="1e38"), event("2", n=least)]}))
    rig.wait_until_counted()
    [row] = rig.http.get("/v1/usage", params={"meter": "api", **ALL_TIME}).json()["data"]
    assert row["value"] == "1" + "0" * 38 + "." + "0" * 39 + "1" + "0" * 36 + "1"


def test_a_timestamp_is_from_2000_to_half_an_hour_ahead(rig):
    def status(at):
        return rig.http.post(ONE, json=event("1", at=at)).status_code

    assert [status("1999-12-31T23:59:59.999999Z"), status("2000-01-01T00:00:00Z")] == [400, 201]
    # The slack is the longest that a request may take.
    ahead = (timedelta(minutes=30, seconds=31), timedelta(minutes=30))
    assert [status((datetime.now(UTC) + each).isoformat()) for each in ahead] == [400, 201]


@pytest.mark.parametrize("field", ["meter_values", "meter_properties"])
def test_dynamic_events_cannot_grow_a_meter_past_100_links(rig, field):
    def send(links):
        return rig.http.post(ONE, json=event("1", **(links if field == "meter_values" else {"properties": links})))

    assert [send(named("a", 99)).status_code, send(named("b", 1)).status_code] == [201, 201]
    assert refusal(send(named("c", 1)))[::2] == (400, field)
    links = [{"reference": name} for name in named("a", 99) | named("b", 1)]
    assert refusal(rig.http.post("/v1/meters", json={"reference": "m", field: links + links[:1]}))[::2] == (400, field)
    assert len(rig.http.post("/v1/meters", json={"reference": "m", field: links}).json()[field]) == 100


def test_dynamic_events_cannot_grow_an_enum_past_300_values(rig):
    succeeded(rig.http.post("/v1/meter-properties", json=resource("ENUM", enum_values=[*named("e", 299)])))
    replies = [rig.http.post(ONE, json=event("1", properties={"thing": text})) for text in ("last", "one more")]
    assert (replies[0].status_code, refusal(replies[1])[::2]) == (201, (400, "meter_properties[0].value"))


def test_300_of_the_longest_enum_values_fit_unless_their_characters_are_wide(rig):
    def create(letter):
        values = [f"{n:03}".ljust(1_024, letter) for n in range(300)]
        return rig.http.post("/v1/meter-properties", content=compact(resource("ENUM", enum_values=values)))

    assert refusal(create(WIDE))[::2] == (400, "enum_values")
    assert create("x").status_code == 201


@pytest.mark.parametrize(
    ("query", "most", "field"),
    [
        (lambda n: {"group_by": ",".join(named("p", n))}, 10, "group_by"),
        (lambda n: {"window": "minute", "from": "1000000020", "to": str(1_000_000_020 + 60 * n)}, 100_000, "window"),
        (lambda n: {"limit": n}, 50_000, "limit"),
    ],
    ids=["group_by", "windows", "rows"],
)
def test_a_question_has_limits_too(rig, query, most, field):
    succeeded(rig.http.post(ONE, json=event("1", n=1, properties=named("p", 11))))
    assert refusal(rig.http.get("/v1/usage", params={"meter": "api"} | query(most + 1)))[::2] == (400, field)
    assert rig.http.get("/v1/usage", params={"meter": "api"} | query(most)).status_code == 200
