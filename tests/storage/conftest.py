"""These tests also run on DynamoDB Local, AWS's own engine, when METERLINE_TEST_DYNAMODB holds its address."""

import os
from contextlib import closing

import boto3
import pytest

from meterline.aws.clients import CONFIG
from meterline_cli.local.isolation import require_loopback
from tests.harness import engine
from tests.harness.stack import Stack


@pytest.fixture
def stack(monkeypatch):
    if endpoint := os.environ.get("METERLINE_TEST_DYNAMODB"):
        dynamodb = boto3.client("dynamodb", endpoint_url=require_loopback(endpoint), config=CONFIG)
    else:
        dynamodb = engine.client("dynamodb")
    with closing(Stack(dynamodb, engine.client("sqs"), monkeypatch)) as made:
        yield made


@pytest.fixture
def table(stack):
    return stack.services.table
