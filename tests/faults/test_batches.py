"""Batch calls answer 200 with work left undone, which the SDK does not try again."""

import pytest

from meterline.aws.table import Key
from meterline.errors import Unavailable


def leave_undone(stack, done):
    """Makes each BatchGetItem read only its first `done` keys."""
    left = []

    def cut(params, **_):
        wanted = params["RequestItems"][stack.table_name]
        left[:] = wanted["Keys"][done:]
        wanted["Keys"] = wanted["Keys"][:done] or [{"pk": {"S": "no"}, "sk": {"S": "such item"}}]

    def report(parsed, **_):
        parsed["UnprocessedKeys"] = {stack.table_name: {"Keys": list(left)}} if left else {}

    stack.dynamodb.meta.events.register("before-parameter-build.dynamodb.BatchGetItem", cut)
    stack.dynamodb.meta.events.register("after-call.dynamodb.BatchGetItem", report)


@pytest.fixture
def keys(stack, monkeypatch):
    monkeypatch.setattr("meterline.aws.retries.sleep", lambda _: None)
    made = [Key("one partition", str(number)) for number in range(100)]
    stack.services.table.put_many([key.item() for key in made])
    return made


def test_a_batch_is_finished_however_many_calls_it_takes(stack, keys):
    leave_undone(stack, 2)  # as many of the largest items as fit the 1 MB that one partition gives
    assert stack.services.table.get_many(keys).keys() == set(keys)


def test_a_batch_that_gets_nowhere_is_given_up(stack, keys):
    leave_undone(stack, 0)
    with pytest.raises(Unavailable):
        stack.services.table.get_many(keys)
