"""The rules that price a call, against the worked examples in DynamoDB's and SQS's documentation."""

import pytest

from benchmarks.units import Units, units_of

KB = 1_024


def item(size, **more):
    return {"pk": {"S": "x" * (int(size) - 2)}, **more}


def batch_get(asked, found):
    return {"RequestItems": {"t": {"Keys": [{}] * asked, "ConsistentRead": True}}}, {"Responses": {"t": found}}


@pytest.mark.parametrize(
    ("operation", "request_", "reply", "expected"),
    [
        ("PutItem", {"Item": item(KB)}, {}, Units(writes=1)),
        ("PutItem", {"Item": item(KB + 1)}, {}, Units(writes=2)),
        ("PutItem", {"Item": {"pk": {"S": "é" * 512}}}, {}, Units(writes=2)),
        ("PutItem", {"Item": item(100, gpk={"S": "indexed"})}, {}, Units(writes=2)),
        ("PutItem", {"Item": item(100)}, {"Error": {"Code": "ConditionalCheckFailedException"}}, Units(writes=1)),
        ("UpdateItem", {"Key": item(10)}, {"Attributes": item(1.6 * KB)}, Units(writes=2)),
        (
            "BatchWriteItem",
            {"RequestItems": {"t": [{"PutRequest": {"Item": item(size)}} for size in (500, 3.5 * KB)]}},
            {},
            Units(writes=5),
        ),
        ("TransactWriteItems", {"TransactItems": [{"Put": {"Item": item(500)}}] * 3}, {}, Units(writes=6)),
        (
            "BatchExecuteStatement",
            {"Statements": [{"Statement": "INSERT INTO \"t\" VALUE {'pk': ?}", "Parameters": [{"B": bytes(KB)}]}] * 2},
            {},
            Units(writes=4),
        ),
        ("GetItem", {"ConsistentRead": True}, {"Item": item(10 * KB)}, Units(reads=3)),
        ("GetItem", {"ConsistentRead": True}, {}, Units(reads=1)),
        ("BatchGetItem", *batch_get(2, [item(1.5 * KB), item(6.5 * KB)]), Units(reads=3)),
        ("BatchGetItem", *batch_get(5, [item(10)]), Units(reads=5)),
        ("Query", {"ConsistentRead": True}, {"Items": [item(4.08 * KB)] * 10}, Units(reads=11)),
        ("Query", {}, {"Items": [item(64)] * 1_500}, Units(reads=12)),
        ("SendMessage", {"MessageBody": "x" * 256 * KB}, {}, Units(sqs=4)),
        ("SendMessageBatch", {"Entries": [{"MessageBody": "x" * 7 * KB}] * 10}, {}, Units(sqs=2)),
    ],
)
def test_a_call_costs_what_aws_says(operation, request_, reply, expected):
    assert units_of(operation, request_, reply) == expected
