"""The usual recipe: a message for each event, Powertools' idempotency, a put, and an atomic add.

It takes the same batches as Meterline. It checks no key and no catalogue, and answers only the question that its
counters were made for: a value's sum by customer, month and plan.
"""

import json
import os
import zlib
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import Any

import boto3
from aws_lambda_powertools.event_handler import APIGatewayHttpResolver, Response
from aws_lambda_powertools.utilities.batch import BatchProcessor, EventType, process_partial_response
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord
from aws_lambda_powertools.utilities.idempotency import DynamoDBPersistenceLayer, IdempotencyConfig, idempotent_function
from aws_lambda_powertools.utilities.typing import LambdaContext
from pydantic import BaseModel

from meterline.aws import parallel
from meterline.aws.clients import CONFIG

TABLE, QUEUE = os.environ["TABLE_NAME"], os.environ["DELIVERIES_QUEUE_URL"]
SHARDS = 16

dynamodb, sqs = boto3.client("dynamodb", config=CONFIG), boto3.client("sqs", config=CONFIG)
api = APIGatewayHttpResolver()
once = IdempotencyConfig(event_key_jmespath="reference", expires_after_seconds=400 * 86_400)
claims = DynamoDBPersistenceLayer(table_name=TABLE, key_attr="pk", sort_key_attr="sk", boto3_client=dynamodb)


class Value(BaseModel):
    reference: str
    number: Decimal


class Property(BaseModel):
    reference: str
    value: str


class Event(BaseModel):
    reference: str
    meter_reference: str
    customer_reference: str
    timestamp: datetime
    meter_values: list[Value]
    meter_properties: list[Property]


class Batch(BaseModel):
    events: list[Event]


@api.post("/v1/events/ingest")
def ingest_event() -> Response[str]:
    body = Event.model_validate_json(api.current_event.decoded_body or "").model_dump_json()
    sqs.send_message(QueueUrl=QUEUE, MessageBody=body)
    return Response(201, "application/json", body)


@api.post("/v1/events/ingest-batch")
def ingest_batch() -> Response[str]:
    batch = Batch.model_validate_json(api.current_event.decoded_body or "")
    parallel.each(_send, parallel.chunks(batch.events, 10))
    return Response(201, "application/json", batch.model_dump_json())


@api.get("/v1/usage")
def get_usage() -> dict[str, Any]:
    query = api.current_event.query_string_parameters
    shards = [_shard(query["customer"])] if "customer" in query else range(SHARDS)
    counters = chain.from_iterable(parallel.each(partial(_counters, query), shards))
    rows = [{"customer_reference": each["customer"]["S"], "value": each[query["value"]]["N"]} for each in counters]
    return {"data": rows, "next_cursor": None}


def consume(event: dict[str, Any], context: LambdaContext) -> object:
    count_once = idempotent_function(_count, data_keyword_argument="event", persistence_store=claims, config=once)

    def handle(record: SQSRecord) -> None:
        count_once(event=record.json_body)

    once.register_lambda_context(context)
    return process_partial_response(event, handle, BatchProcessor(EventType.SQS), context)


def _count(event: dict[str, Any]) -> None:
    meter, customer, timestamp = event["meter_reference"], event["customer_reference"], event["timestamp"]
    key = {"pk": {"S": f"events#{meter}#{customer}"}, "sk": {"S": f"{timestamp}#{event['reference']}"}}
    dynamodb.put_item(TableName=TABLE, Item={**key, "event": {"S": json.dumps(event, separators=(",", ":"))}})
    values = dict(enumerate(event["meter_values"]))
    plan = next((each["value"] for each in event["meter_properties"] if each["reference"] == "plan"), "")
    dynamodb.update_item(
        TableName=TABLE,
        Key={"pk": {"S": f"sums#{meter}#{timestamp[:7]}#{_shard(customer)}"}, "sk": {"S": f"{customer}#{plan}"}},
        UpdateExpression="SET customer = :customer ADD " + ", ".join(f"#v{n} :v{n}" for n in values),
        ExpressionAttributeNames={f"#v{n}": value["reference"] for n, value in values.items()},
        ExpressionAttributeValues={
            ":customer": {"S": customer},
            **{f":v{n}": {"N": value["number"]} for n, value in values.items()},
        },
    )


def _send(events: Sequence[Event]) -> None:
    entries: Any = [{"Id": str(n), "MessageBody": event.model_dump_json()} for n, event in enumerate(events)]
    if failed := sqs.send_message_batch(QueueUrl=QUEUE, Entries=entries).get("Failed"):
        raise RuntimeError(f"SQS refused {len(failed)} messages.")


def _counters(query: dict[str, str], shard: int) -> list[Any]:
    values = {":pk": {"S": f"sums#{query['meter']}#{query['from'][:7]}#{shard}"}}
    condition = "pk = :pk"
    if "customer" in query:
        values[":customer"] = {"S": f"{query['customer']}#"}
        condition += " AND begins_with(sk, :customer)"
    pages = dynamodb.get_paginator("query").paginate(
        TableName=TABLE, KeyConditionExpression=condition, ExpressionAttributeValues=values, ConsistentRead=True
    )
    return [item for page in pages for item in page["Items"]]


def _shard(customer: str) -> int:
    return zlib.crc32(customer.encode()) % SHARDS
