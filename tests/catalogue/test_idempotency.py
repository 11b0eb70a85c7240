import time

import pytest

from tests.harness.stack import refusal


def create(client, key, **body):
    return client.post("/v1/meters", json=body, headers={"Idempotency-Key": key})


def test_a_repeated_key_replays_the_first_reply(stack):
    first = create(stack.http, "k", reference="api", name="A")
    stack.patch("/v1/meters/api", {"name": "B"})
    again = create(stack.http, "k", name="A", reference="api")
    assert (again.status_code, again.content) == (201, first.content)
    assert (first.headers.get("Idempotent-Replayed"), again.headers["Idempotent-Replayed"]) == (None, "true")


def test_a_key_with_another_body_is_a_conflict(stack):
    create(stack.http, "k", reference="api")
    assert refusal(create(stack.http, "k", reference="other")) == (409, "IDEMPOTENCY_CHECK_FAILED", "Idempotency-Key")


def test_a_key_whose_first_request_is_running_gets_a_422(stack):
    body, headers = {"reference": "api"}, {"Idempotency-Key": "k"}

    def die(**_):
        raise SystemExit

    stack.dynamodb.meta.events.register("before-call.dynamodb.TransactWriteItems", die)
    with pytest.raises(SystemExit):
        stack.http.post("/v1/meters", json=body, headers=headers)
    assert refusal(create(stack.http, "k", **body)) == (422, "IDEMPOTENCY_CHECK_FAILED", "Idempotency-Key")


def test_a_refusal_does_not_use_the_key_up(stack):
    assert create(stack.http, "k", reference="api", meter_values=[{"reference": "nope"}]).status_code == 400
    assert create(stack.http, "k", reference="api").status_code == 201


def test_platforms_do_not_share_keys(stack):
    one, other = (create(stack.client(platform), "k", reference="api").json() for platform in ("one", "other"))
    assert one["id"] != other["id"]


def test_a_reply_is_kept_for_48_hours(stack):
    before = time.time()
    create(stack.http, "k", reference="api")
    (expires,) = (int(item["expires"]["N"]) for item in stack.items() if "expires" in item)
    assert before - 1 <= expires - 48 * 3600 <= time.time()
