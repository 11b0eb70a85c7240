"""The Idempotency-Key header: a repeated request gets the first one's reply."""

import base64
from collections.abc import Callable
from functools import wraps
from typing import Any

from aws_lambda_powertools.event_handler import Response
from aws_lambda_powertools.utilities.idempotency import (
    DynamoDBPersistenceLayer,
    IdempotencyConfig,
    idempotent_function,
)
from aws_lambda_powertools.utilities.idempotency.exceptions import (
    IdempotencyAlreadyInProgressError,
    IdempotencyValidationError,
)

from meterline.aws.packing import FORMAT, check_format, digest, pack, unpack
from meterline.errors import Conflict, StillRunning
from meterline.services import services
from meterline.web import replies
from meterline.web.request import current, platform

_HEADER = "Idempotency-Key"
_KEPT_SECONDS = 48 * 60 * 60


def idempotent(route: Callable[..., object]) -> Callable[..., object]:
    """For a route that creates. A refusal is not kept, so the key can be used again once the body is mended."""

    @wraps(route)
    def once(body: Any) -> object:
        request = current.get()
        if not (key := request.header(_HEADER.lower())):
            return route(body)
        headers = {"Idempotent-Replayed": "true"}

        def first_time(call: dict[str, str]) -> dict[str, Any]:
            headers.clear()
            return {"v": FORMAT, "reply": base64.b64encode(pack(replies.to_json(route(body)))).decode()}

        config = IdempotencyConfig(
            event_key_jmespath="key",
            payload_validation_jmespath="body",
            expires_after_seconds=_KEPT_SECONDS,
            hash_function="sha256",
            lambda_context=request.context,
        )
        keep = idempotent_function(
            first_time,
            data_keyword_argument="call",
            persistence_store=_store(),
            config=config,
            key_prefix=route.__name__,
        )
        try:
            kept = keep(call={"key": key, "body": digest(replies.to_json(body))})
        except IdempotencyValidationError as error:
            message = "This key was used with another body. Send that body, or a new key."
            raise Conflict.of("IDEMPOTENCY_CHECK_FAILED", _HEADER, message) from error
        except IdempotencyAlreadyInProgressError as error:
            message = "The first request with this key is still running. Try again in a moment."
            raise StillRunning.of("IDEMPOTENCY_CHECK_FAILED", _HEADER, message) from error
        check_format(kept["v"])
        return Response(201, replies.JSON, unpack(base64.b64decode(kept["reply"])), headers)

    vars(once)["idempotent"] = True  # for the reference
    return once


def _store() -> DynamoDBPersistenceLayer:
    table = services().table
    return DynamoDBPersistenceLayer(
        table_name=table.name,
        key_attr="pk",
        static_pk_value=f"idempotency#{platform()}",
        sort_key_attr="sk",
        expiry_attr="expires",
        boto3_client=table.client,
    )
