"""What every reply has, whatever happened."""

import pytest
from botocore.exceptions import ClientError

from meterline.observability import logger
from tests.harness.stack import refusal


def test_the_request_id_is_in_the_reply_and_in_the_log(stack, caplog):
    caplog.handler.setFormatter(logger.registered_formatter)
    ids = [stack.http.get(path).headers["X-REQUEST-ID"] for path in ("/health", "/v1/meters/nope", "/nope")]
    assert len(set(ids)) == 3
    assert all(each in caplog.text for each in ids)


@pytest.mark.parametrize(("method", "path"), [("GET", "/v1/nope"), ("PUT", "/v1/meters"), ("GET", "/v1/events/a%2Fb")])
def test_an_unknown_route_gets_an_error_of_the_usual_shape(stack, method, path):
    assert refusal(stack.http.request(method, path)) == (404, "RESOURCE_NOT_FOUND", None)


@pytest.mark.parametrize(
    ("code", "status", "retry_after"), [("ThrottlingException", 503, "1"), ("AccessDeniedException", 500, None)]
)
def test_an_error_of_aws_is_ours_and_its_details_stay_in_the_log(stack, code, status, retry_after):
    def fail(**_):
        raise ClientError({"Error": {"Code": code, "Message": "arn:aws:private"}}, "Query")

    stack.dynamodb.meta.events.register("before-call.dynamodb.Query", fail)
    reply = stack.http.get("/v1/meters")
    assert (reply.status_code, reply.json()["type"], reply.headers.get("Retry-After")) == (
        status,
        "API_ERROR",
        retry_after,
    )
    assert "private" not in reply.text
