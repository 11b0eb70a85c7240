"""JSON in which a number keeps every digit, on the way in and on the way out."""

import json
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

import simplejson
from pydantic_core import PydanticSerializationError, to_json

from meterline import limits
from meterline.errors import Invalid

_encoder = simplejson.JSONEncoder(use_decimal=True, allow_nan=True, ensure_ascii=False, separators=(",", ":"))


def loads(text: str | bytes) -> Any:
    """Parses users' JSON. NaN and Infinity get through as Decimals, to be refused by the name of their field."""
    too_deep = Invalid.of("BAD_REQUEST", None, f"The body must be nested at most {limits.NESTING} deep.")
    try:
        if isinstance(text, str):
            text = text.removeprefix("\ufeff")
        parsed = json.loads(text, parse_float=_decimal, parse_int=_integer, parse_constant=Decimal)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise Invalid.of("BAD_REQUEST", None, f"The body must be JSON in UTF-8: {error}.") from error
    if _is_too_deep(parsed):
        raise too_deep
    return parsed


def dumps(value: object) -> bytes:
    """Compact UTF-8. Half a surrogate pair, which UTF-8 cannot hold, goes back to the escape that it came as."""
    return _encoder.encode(value).encode(errors="backslashreplace")


def is_longer(value: object, most_bytes: int) -> bool:
    """Whether `dumps` would give more than this."""
    with suppress(PydanticSerializationError):  # half a surrogate pair
        # Several times quicker. It differs only by the quotes around each Decimal, which never double it.
        if not most_bytes < (roughly := len(to_json(value))) <= 2 * most_bytes:
            return roughly > most_bytes
    return len(dumps(value)) > most_bytes


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:  # an exponent beyond what Decimal holds
        return Decimal("NaN")


def _integer(text: str) -> int | Decimal:
    return int(text) if len(text) < 100 else Decimal(text)  # int() is quadratic, and refuses long input


def _is_too_deep(parsed: object) -> bool:
    level = [parsed] if isinstance(parsed, dict | list) else []
    for _ in range(limits.NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, (dict, list))
        ]
    return bool(level)
