"""Creating, changing and deleting the catalogue's resources."""

import pytest

from tests.harness.samples import event
from tests.harness.stack import refusal

BODIES = {
    "/v1/meters": {},
    "/v1/meter-values": {"name": "Seats", "type": "NUMBER"},
    "/v1/meter-properties": {"name": "Plan", "type": "ENUM", "enum_values": ["pro"]},
    "/v1/meter-value-calculations": {"calculation_type": "COUNT", "meter_id": "base"},
}
PREFIXES = dict(zip(BODIES, ["metr_", "metv_", "metp_", "metc_"], strict=True))
CALCULATIONS = "/v1/meter-value-calculations"


@pytest.fixture
def stack(moto_stack):
    return moto_stack


@pytest.fixture(params=BODIES)
def path(request, stack):
    if request.param == CALCULATIONS:
        stack.post("/v1/meters", {"reference": "base"})
    return request.param


def create(stack, path, reference, **fields):
    return stack.post(path, BODIES[path] | {"reference": reference} | fields)


def test_a_resource_is_created_read_renamed_and_deleted(stack, path):
    created = create(stack, path, "one", description="First")
    assert (created["id"][:5], created["status"]) == (PREFIXES[path], "ACTIVE")
    assert stack.get(f"{path}/one") == stack.get(f"{path}/{created['id']}")
    assert refusal(stack.http.post(path, json=BODIES[path] | {"reference": "one"}))[:2] == (
        409,
        "RESOURCE_ALREADY_EXISTS",
    )

    changed = stack.patch(f"{path}/one", {"reference": "One", "name": "New", "description": None})
    assert (changed["id"], changed["name"], changed["description"]) == (created["id"], "New", "First")
    assert stack.http.get(f"{path}/one").status_code == 404
    create(stack, path, "one")
    assert stack.http.patch(f"{path}/One", json={"reference": "one"}).status_code == 409

    assert stack.http.delete(f"{path}/One").json()["id"] == created["id"]
    assert [stack.http.get(f"{path}/{name}").status_code for name in ("One", created["id"], "one")] == [404, 404, 200]


def test_a_list_is_filtered_ordered_and_paged(stack, path):
    for reference, status in (("b", "ACTIVE"), ("c", "DRAFT"), ("a", "ARCHIVED")):
        create(stack, path, reference, status=status)

    def listed(query):
        return "".join(each["reference"] for each in stack.get(f"{path}?{query}")["data"])

    assert listed("") == "bca"
    assert listed("statuses[]=DRAFT&statuses[]=ARCHIVED&order_by=reference") == "ac"
    assert listed("order_by=reference&order_direction=desc&limit=2&page=2") == "a"
    assert refusal(stack.http.get(f"{path}?statuses[]=GONE")) == (400, "INVALID_FIELD", "statuses[][0]")


@pytest.mark.parametrize("reference", ["a b", "a\u00a0b", "", "metr_0123456789abcdef0123"])
def test_a_reference_has_no_white_space_and_is_no_id(stack, reference):
    assert refusal(stack.http.post("/v1/meters", json={"reference": reference})) == (400, "INVALID_FIELD", "reference")


@pytest.mark.parametrize(
    ("change", "field"),
    [({"type": "STRING"}, "type"), ({"enum_values": ["free"]}, "enum_values"), ({"status": "DRAFT"}, "status")],
)
def test_what_a_draft_may_change_is_fixed_afterwards(stack, change, field):
    path = "/v1/meter-properties"
    create(stack, path, "draft", status="DRAFT")
    create(stack, path, "active")
    assert stack.patch(f"{path}/draft", change).items() >= change.items()
    assert refusal(stack.http.patch(f"{path}/active", json=change)) == (400, "INVALID_FIELD", field)


def test_what_has_usage_cannot_be_deleted_even_once_unlinked(stack):
    stack.ingest(event("a", seats=3, properties={"plan": "pro"}))
    stack.patch("/v1/meters/api", {"meter_values": [], "meter_properties": []})
    for path in ("/v1/meters/api", "/v1/meter-values/seats", "/v1/meter-properties/plan"):
        reply = stack.http.delete(path)
        assert (reply.status_code, "Archive" in reply.json()["message"]) == (409, True)
    assert stack.settled_usage("seats", **{"filter[plan]": "pro"}) == "3"


def test_what_is_referred_to_can_be_deleted_only_after_what_refers_to_it(stack):
    create(stack, "/v1/meter-values", "seats")
    create(stack, "/v1/meters", "base", meter_values=[{"reference": "seats"}])
    create(stack, CALCULATIONS, "sum", calculation_type="SUM")
    paths = ["/v1/meter-values/seats", "/v1/meters/base", f"{CALCULATIONS}/sum"]
    assert [stack.http.delete(path).status_code for path in [*paths, *paths[1::-1]]] == [409, 409, 200, 200, 200]


def test_renaming_changes_no_stored_event(stack):
    stack.ingest(event("order-0001", seats=3, properties={"plan": "pro"}))
    create(stack, CALCULATIONS, "pro", meter_id="api", calculation_type="SUM", filters={"plan": ["pro"]})
    for path, reference in (
        ("meters/api", "calls"),
        ("meter-values/seats", "users"),
        ("meter-properties/plan", "tier"),
    ):
        stack.patch(f"/v1/{path}", {"reference": reference})
    assert stack.settled_usage(calculation="pro") == "3"
    assert stack.get(f"{CALCULATIONS}/pro")["filters"] == {"tier": ["pro"]}
    assert stack.event("order-0001")["meter_values"] == [{"reference": "users", "number": "3"}]


def test_every_bad_link_is_named(stack):
    create(stack, "/v1/meter-values", "seats")
    body = {"reference": "api", "meter_values": [{"reference": "seats"}] * 2, "meter_properties": [{"id": "seats"}, {}]}
    assert [(error["code"], error["field"]) for error in stack.http.post("/v1/meters", json=body).json()["errors"]] == [
        ("INVALID_FIELD", "meter_values[1].reference"),
        ("METER_PROPERTY_NOT_FOUND", "meter_properties[0].id"),
        ("MISSING_FIELD", "meter_properties[1].id"),
    ]


def test_a_calculation_keeps_what_it_does_not_need_and_expands_on_request(stack):
    stack.ingest(event("a", seats=3, properties={"plan": "pro"}))
    create(stack, CALCULATIONS, "c", meter_id="api", calculation_type="SUM", meter_property_id="plan")
    assert (stack.settled_usage(calculation="c"), stack.get(f"{CALCULATIONS}/c")["meter"]) == ("3", None)
    stack.patch(f"{CALCULATIONS}/c", {"calculation_type": "UNIQUE"})
    assert stack.settled_usage(calculation="c") == "1"
    expanded = stack.get(f"{CALCULATIONS}/c?expand[]=meter_id&expand[]=meter_value_id")
    assert (expanded["meter"]["reference"], expanded["meter_value"]["reference"]) == ("api", "seats")
    assert expanded["meter_property"] is None


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"meter_id": "nope"}, "meter_id"),
        ({"calculation_type": "SUM"}, "meter_value_id"),
        ({"calculation_type": "UNIQUE"}, "meter_property_id"),
        ({"meter_property_id": "nope"}, "meter_property_id"),
        ({"filters": {"nope": "x"}}, "filters.nope"),
    ],
)
def test_a_calculation_that_could_never_answer_is_refused(stack, fields, field):
    stack.ingest(event("a", meter="base", one=1, other=2))
    reply = stack.http.post(CALCULATIONS, json=BODIES[CALCULATIONS] | {"reference": "c"} | fields)
    assert (reply.status_code, reply.json()["field"]) == (400, field)


def test_a_meters_file_has_a_column_for_each_link(stack):
    stack.ingest(event("a", seats=1, cost=(1, "USD"), properties={"=a,b": "x"}))
    header = stack.http.get("/v1/meters/api/meter-data-file").text
    assert header == 'reference,customer_reference,timestamp,value:seats,value:cost,currency:cost,"property:=a,b"\r\n'
