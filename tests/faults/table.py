"""ministack's DynamoDB, made to take every liberty that AWS's documentation allows the real one."""

import base64
import json
import re

from tests.faults.sdk import Refused
from tests.harness import engine

_STATEMENT_ERRORS = ("ThrottlingError", "ProvisionedThroughputExceeded", "RequestLimitExceeded", "InternalServerError")


class Table:
    name = "dynamodb"

    def __init__(self, world):
        self._random = world.random
        self._weather = world.weather
        self._earlier_replies = {}

    def apply(self, operation, request):
        """The reply, and a remark for the trace."""
        in_part = {
            "BatchGetItem": self._get_some,
            "BatchWriteItem": self._write_some,
            "BatchExecuteStatement": self._execute_some,
            "Query": self._short_page,
            "TransactWriteItems": self._cancel,
        }
        if operation in in_part and self._weather.strikes("partial"):
            return in_part[operation](request), "in part"
        if operation in ("GetItem", "BatchGetItem", "Query") and "'ConsistentRead': True" not in repr(request):
            if self._weather.strikes("stale") and repr(request) in self._earlier_replies:
                return self._earlier_replies[repr(request)], "stale"
            self._earlier_replies[repr(request)] = _ask(operation, request)
        return _ask(operation, request), None

    def describe(self, request):
        """The keys that a request names, shortened."""
        keys = sorted(_keys_in(request))
        text = ", ".join(keys[:3]) + (f" and {len(keys) - 3} more" if keys[3:] else "")
        return re.sub(r"([0-9a-f]{6})[0-9a-f]{14,}", r"\1", text)

    def _get_some(self, request):
        ((table, wanted),) = request["RequestItems"].items()
        done, left = self._split(wanted["Keys"])
        reply = _ask("BatchGetItem", {"RequestItems": {table: wanted | {"Keys": done}}})
        return reply | {"UnprocessedKeys": {table: wanted | {"Keys": left}} if left else {}}

    def _write_some(self, request):
        ((table, writes),) = request["RequestItems"].items()
        done, left = self._split(writes)
        _ask("BatchWriteItem", {"RequestItems": {table: done}})
        return {"UnprocessedItems": {table: left} if left else {}}

    def _execute_some(self, request):
        results = []
        for statement in request["Statements"]:
            error = self._random.choice((None, None, None, *_STATEMENT_ERRORS))
            if error in (None, "InternalServerError"):
                (result,) = _ask("BatchExecuteStatement", {"Statements": [statement]})["Responses"]
            results.append({"Error": {"Code": error}} if error else result)
        return {"Responses": results}

    def _short_page(self, request):
        if "ExclusiveStartKey" in request and self._random.random() < 0.3:
            return {"Items": [], "LastEvaluatedKey": request["ExclusiveStartKey"]}
        return _ask("Query", request | {"Limit": self._random.randint(1, min(4, request.get("Limit", 4)))})

    def _cancel(self, request):
        reasons = [{"Code": "None"} for _ in request["TransactItems"]]
        self._random.choice(reasons)["Code"] = self._random.choice(("TransactionConflict", "ThrottlingError"))
        raise Refused("TransactionCanceledException", {"CancellationReasons": reasons})

    def _split(self, entries):
        """At least one is done. They are sorted first, as the order of a set differs from one process to the next."""
        shuffled = self._random.sample(sorted(entries, key=repr), len(entries))
        cut = self._random.randint(1, len(entries))
        return shuffled[:cut], shuffled[cut:]


def _ask(operation, request):
    body = json.dumps(request, default=lambda binary: base64.b64encode(binary).decode()).encode()
    status, _, text = engine.ask("dynamodb", "/", {"x-amz-target": f"DynamoDB_20120810.{operation}"}, body)
    reply = json.loads(text, object_hook=lambda each: {"B": base64.b64decode(each["B"])} if "B" in each else each)
    if status != 200:
        raise Refused(reply["__type"].rpartition("#")[2], reply)
    return reply


def _keys_in(part):
    match part:
        case {"pk": {"S": partition}, "sk": {"S": sort}} | {"Parameters": [{"S": partition}, {"S": sort}, *_]}:
            yield f"{partition}/{sort}"
        case {"ExpressionAttributeValues": {":pk": {"S": partition}}}:
            yield partition
        case dict() | list():
            for child in part.values() if isinstance(part, dict) else part:
                yield from _keys_in(child)
