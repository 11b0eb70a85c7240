"""A shortcut past boto3's parser, which looks up the shape of every attribute and so takes most of a read's CPU."""

import base64
import json
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mypy_boto3_dynamodb import DynamoDBClient


def install(client: "DynamoDBClient") -> None:
    """The replies stay as boto3 gives them, for items of text, numbers and bytes."""
    for operation in ("Query", "BatchGetItem"):
        client.meta.events.register(f"before-parse.dynamodb.{operation}", _take_items, f"{__name__}.{operation}")


def _take_items(response_dict: dict[str, Any], customized_response_dict: dict[str, Any], **_: object) -> None:
    if response_dict["status_code"] != 200:
        return
    reply = json.loads(response_dict["body"])
    if "Items" in reply:
        customized_response_dict["Items"] = _with_bytes(reply.pop("Items"))
    if "Responses" in reply:
        customized_response_dict["Responses"] = {
            table: _with_bytes(items) for table, items in reply.pop("Responses").items()
        }
    response_dict["body"] = json.dumps(reply).encode()


def _with_bytes(items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    for item in items:
        for value in item.values():
            if "B" in value:
                value["B"] = base64.b64decode(value["B"])
    return items
