"""The limits on an answer, lowered so that a few events reach them."""

from tests.harness.samples import event
from tests.harness.stack import ALL_TIME, refusal


def ask(stack, **query):
    stack.settle()
    return stack.http.get("/v1/usage", params={"meter": "api", **ALL_TIME, **query})


def test_combine_is_refused_one_customer_past_its_limit(stack, monkeypatch):
    monkeypatch.setattr("meterline.limits.COMBINED_CUSTOMERS", 3)
    stack.ingest_batch(event(name, customer=name, n=1) for name in "abc")
    assert stack.settled_usage(combine=True) == "3"
    stack.ingest(event("d", customer="d", n=1))
    assert refusal(ask(stack, combine=True))[::2] == (400, "combine")
    assert len(stack.usage()) == 4


def test_grouping_is_refused_one_group_past_its_limit(stack, monkeypatch):
    monkeypatch.setattr("meterline.limits.GROUPS", 3)
    stack.ingest_batch(event(name, n=1, properties={"user": name}) for name in "abc")
    assert len(ask(stack, group_by="user").json()["data"]) == 3
    stack.ingest(event("d", n=1, properties={"user": "d"}))
    assert refusal(ask(stack, group_by="user"))[::2] == (400, "group_by")


def test_folding_is_refused_one_event_past_its_limit(stack, monkeypatch):
    monkeypatch.setattr("meterline.limits.FOLDED_EVENTS", 3)
    stack.ingest_batch(event(name, at="2025-01-01", n=1) for name in "abc")
    assert stack.settled_usage() == "3"
    stack.ingest(event("d", at="2025-01-01", n=1))
    assert refusal(ask(stack))[:2] == (400, "UNABLE_TO_PROCESS_INSTRUCTIONS")
