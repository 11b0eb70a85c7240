import os
import subprocess
import sys

import pytest

from tests.console.service import event

pytestmark = pytest.mark.slow

AWKWARD = 'O\'Brien "& Sons" $(echo no) `echo no` \\n {x} 💶'


def test_the_form_sends_the_event_as_typed(console, service, expect):
    service.count(event("order-1", plan="pro"))
    console.open("send")
    console.field("tokens").fill("many")
    console.button("Send event").click()
    expect(console.page.get_by_role("alert")).to_contain_text("many")

    console.field("Customer").fill("globex")
    console.field("Timestamp (UTC)").fill("2025-03-31T23:59:59")
    console.field("tokens").fill("12345678901234567890.123456789")
    console.button("Send event").click()
    console.link("See whether it counted").click()
    expect(console.text("This event counted")).to_be_visible()
    assert service.usage_in_march() == {"acme": "1", "globex": "12345678901234567890.123456789"}


@pytest.mark.parametrize(("language", "interpreter"), [("curl", "sh"), ("Python", sys.executable)])
def test_an_example_runs_as_copied_and_keeps_text_as_text(console, service, tmp_path, language, interpreter):
    service.count(event("order-1", tokens="1 EUR", note="first"))
    console.open("send")
    console.field("Customer").fill(AWKWARD)
    console.field("Reference").fill("from-the-example")
    console.field("Timestamp (UTC)").fill("2025-03-10T12:00:01")
    console.field("tokens").fill("0.10000000000000000001")
    console.field("note").fill(AWKWARD)
    console.field(language).check()
    console.button("Copy").click()
    example = console.page.evaluate("navigator.clipboard.readText()")
    assert console.key not in example

    environment = os.environ | {"METERLINE_API_KEY": console.key, "no_proxy": "127.0.0.1"}
    subprocess.run([interpreter, "-c", example], cwd=tmp_path, env=environment, check=True, timeout=60)
    sent = service.get("/v1/events/from-the-example")
    assert sent["customer_reference"] == sent["meter_properties"][0]["value"] == AWKWARD
    assert sent["meter_values"][0]["amount"] == {"quantity": "0.10000000000000000001", "currency": "USD"}
    assert sent["timestamp"].startswith("2025-03-10T12:00:01")
