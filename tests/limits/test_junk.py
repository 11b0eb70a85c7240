"""The largest bad input is refused within the same caps on time and memory."""

import pytest

from benchmarks.largest import BODY_BYTES, compact, filled
from tests.harness.samples import event
from tests.harness.stack import refusal
from tests.limits.test_edges import BATCH

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("entry", ["0", "1e1", "{}", "[]", '{"a":{}}', '"é"'])
@pytest.mark.parametrize("inside", [b"%s", b'[{"meter_values":%s}]'], ids=["as events", "in an event"])
def test_4_mb_of_junk_is_refused(rig, entry, inside):
    junk = b"[%s]" % b",".join([entry.encode()] * ((BODY_BYTES - 50) // (len(entry.encode()) + 1)))
    body = b'{"events":%s}' % (inside % junk)
    assert rig.http.post(BATCH, content=body, headers={"content-type": "application/octet-stream"}).status_code == 400


def test_a_batch_with_a_problem_in_every_field_is_refused_in_a_reply_that_fits(rig):
    events = filled(lambda n: event(f"{n}", **{f"value-{v:03}-of-event": "x" for v in range(100)}))
    reply = rig.http.post(BATCH, content=compact({"events": events}))
    assert refusal(reply) == (400, "INVALID_FIELD", "events[0].meter_values[0].number")
    assert len({error["field"].partition(".")[0] for error in reply.json()["errors"]}) == len(events)
