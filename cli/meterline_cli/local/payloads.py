"""The payloads that API Gateway and SQS hand to Lambda."""

import base64
import json
import re
import uuid
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any
from urllib.parse import parse_qsl

from meterline_cli.local.template import DEFAULT_ROUTE

PAYLOAD_LIMIT = 6 * 1024 * 1024
ACCOUNT = "000000000000"

_TEXT_TYPES = re.compile(r"text/|application/(json|xml|javascript)\b", re.IGNORECASE)

Payload = dict[str, Any]


def encode(payload: object) -> bytes:
    """A payload as it crosses into or out of Lambda, which is what its size limit measures."""
    return json.dumps(payload, ensure_ascii=False, separators=(",", ":")).encode()


def http_payload(
    method: str,
    path: str,
    *,
    query: str = "",
    headers: Mapping[str, str] | None = None,
    body: bytes = b"",
    route_key: str = DEFAULT_ROUTE,
    path_parameters: Mapping[str, str] | None = None,
) -> Payload:
    """Version 2.0 of an HTTP API's payload. `path` is percent-decoded and `query` is not, as on AWS."""
    headers = {name.lower(): value for name, value in (headers or {}).items()}
    headers = {"host": "localhost", **headers, "x-forwarded-for": "127.0.0.1", "x-forwarded-proto": "http"}
    cookies = headers.pop("cookie", "")
    now = datetime.now(UTC)
    optional = {
        "cookies": cookies and cookies.split("; "),
        "queryStringParameters": _joined_parameters(query),
        "pathParameters": dict(path_parameters or {}),
    }
    return {
        "version": "2.0",
        "routeKey": route_key,
        "rawPath": path,
        "rawQueryString": query,
        "headers": headers,
        **{name: part for name, part in optional.items() if part},
        "requestContext": {
            "accountId": ACCOUNT,
            "apiId": "local",
            "domainName": headers["host"],
            "domainPrefix": "local",
            "http": {
                "method": method,
                "path": path,
                "protocol": "HTTP/1.1",
                "sourceIp": "127.0.0.1",
                "userAgent": headers.get("user-agent", ""),
            },
            "requestId": str(uuid.uuid4()),
            "routeKey": route_key,
            "stage": "$default",
            "time": now.strftime("%d/%b/%Y:%H:%M:%S +0000"),
            "timeEpoch": int(now.timestamp() * 1000),
        },
        **_body(body, headers.get("content-type", "")),
    }


def sqs_payload(messages: Iterable[Mapping[str, Any]], queue_arn: str) -> Payload:
    """The payload for messages as `receive_message` returns them when asked for all attributes."""
    return {"Records": [_record(message, queue_arn) for message in messages]}


def _joined_parameters(query: str) -> dict[str, str]:
    values: dict[str, list[str]] = {}
    for name, value in parse_qsl(query, keep_blank_values=True):
        values.setdefault(name, []).append(value)
    return {name: ",".join(repeats) for name, repeats in values.items()}


def _body(body: bytes, content_type: str) -> Payload:
    if not body:
        return {"isBase64Encoded": False}
    if _TEXT_TYPES.match(content_type):
        try:
            return {"body": body.decode(), "isBase64Encoded": False}
        except UnicodeDecodeError:
            pass  # Only base64 can carry these bytes to the handler unchanged.
    return {"body": base64.b64encode(body).decode(), "isBase64Encoded": True}


def _record(message: Mapping[str, Any], queue_arn: str) -> Payload:
    attributes = message.get("MessageAttributes", {})
    return {
        "messageId": message["MessageId"],
        "receiptHandle": message["ReceiptHandle"],
        "body": message["Body"],
        "attributes": message.get("Attributes", {}),
        "messageAttributes": {name: _message_attribute(attribute) for name, attribute in attributes.items()},
        "md5OfBody": message["MD5OfBody"],
        "eventSource": "aws:sqs",
        "eventSourceARN": queue_arn,
        "awsRegion": queue_arn.split(":")[3],
    }


def _message_attribute(attribute: Mapping[str, Any]) -> Payload:
    if "BinaryValue" in attribute:
        value = {"binaryValue": base64.b64encode(attribute["BinaryValue"]).decode()}
    else:
        value = {"stringValue": attribute["StringValue"]}
    return {**value, "stringListValues": [], "binaryListValues": [], "dataType": attribute["DataType"]}
