"""Cursors. One holds a place, never a table key, and fits only the platform and the question that it came from."""

import base64
import json
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from meterline import instants
from meterline.aws.packing import digest, to_json
from meterline.errors import Invalid
from meterline.web.request import current, platform

P = TypeVar("P")

_MAY_CHANGE = {"cursor", "limit", "page", "format"}
_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def encode(asked: int, place: object, scope: str = "") -> str | None:
    """`scope` is whatever of the question is not in the query string."""
    if place is None:
        return None
    text = base64.urlsafe_b64encode(to_json([asked, place]).encode()).decode().rstrip("=")
    return f"{text}.{_seal(text, scope)}"


def resume(cursor: str | None, kind: type[P], scope: str = "") -> tuple[int, P]:
    """When the first page was asked for, and the place to go on from. Without a cursor: now, and the beginning."""
    if not cursor:
        return instants.now(), kind()
    text, _, seal = cursor.partition(".")
    refusal = Invalid.of("INVALID_FIELD", "cursor", "This is no cursor of this question. Keep all else as it was.")
    if seal != _seal(text, scope):
        raise refusal
    try:
        asked, place = json.loads(base64.urlsafe_b64decode(f"{text}=="))
        return int(asked), _adapter(kind).validate_python(place)
    except (TypeError, ValueError) as error:
        raise refusal from error


def _seal(text: str, scope: str) -> str:
    question = sorted(f"{name}={value}" for name, value in current.get().query if name not in _MAY_CHANGE)
    return digest(text, platform(), scope, *question)[:16]
