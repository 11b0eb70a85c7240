"""The kinds of field that bodies and queries share."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from meterline import currencies, exact_json, instants, limits, quantities
from meterline.errors import Problem, quoted
from meterline.events.submission import Rejection
from meterline.instants import MINUTE, Moment
from meterline.web.inputs import problems_of


class Sent(BaseModel):
    """Something that a user sent. Unknown fields are ignored, and null means absent."""

    model_config = ConfigDict(defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, sent: object) -> object:
        if isinstance(sent, dict) and None in sent.values():
            return {name: value for name, value in sent.items() if value is not None}
        return sent


S = TypeVar("S", bound=Sent)


def read_event(model: type[S], sent: object) -> S | Rejection:
    """One event of any shape. Its problems' fields are relative to it."""
    if exact_json.is_longer(sent, limits.EVENT_BYTES):
        message = f"An event must be at most 32 KB ({limits.EVENT_BYTES:,} bytes) of JSON. Leave something out."
        return Rejection([Problem("INVALID_FIELD", None, message)])
    try:
        return model.model_validate(sent)
    except ValidationError as error:
        return Rejection(problems_of(error)[: limits.LINKS])


def scalar_text(sent: object) -> object:
    """A JSON number or boolean as a property's text. Anything else is left as it is."""
    if isinstance(sent, bool):
        return str(sent).lower()
    if isinstance(sent, (int, Decimal)):
        number = quantities.parse_if_number(str(sent))
        return str(sent) if number is None else quantities.plain(number)
    return sent


def _without(pattern: str, what: str) -> Callable[[str], str]:
    find = re.compile(pattern).search

    def check(text: str) -> str:
        if find(text):
            raise ValueError(f"must have no {what}, unlike {quoted(text)}")
        return text

    return check


def _timestamp(sent: object) -> Moment:
    moment = instants.parse(sent)
    if moment.instant < instants.EARLIEST_EVENT:
        raise ValueError(f"must be 2000-01-01 or later, not {quoted(sent)}")
    if moment.instant > instants.now() + limits.MINUTES_AHEAD * MINUTE:
        raise ValueError(f"must be at most {limits.MINUTES_AHEAD} minutes ahead, not {quoted(sent)}")
    return moment


def _string_or_number(description: str, example: str) -> WithJsonSchema:
    return WithJsonSchema({"type": ["string", "number"], "description": description, "examples": [example]})


def _upper(sent: Any) -> Any:
    return sent.upper() if isinstance(sent, str) else sent


AnyCase = BeforeValidator(_upper)

Text = Annotated[str, StringConstraints(min_length=1, max_length=limits.TEXT_CHARACTERS)]
Reference = Annotated[
    Text, AfterValidator(_without(r"\s", "white space")), Field(json_schema_extra={"pattern": r"^\S+$"})
]
Label = Annotated[
    str, StringConstraints(max_length=limits.TEXT_CHARACTERS), AfterValidator(_without(r"\n", "line breaks"))
]
PropertyText = Annotated[str, StringConstraints(max_length=limits.PROPERTY_CHARACTERS), BeforeValidator(scalar_text)]
PropertyTexts = Annotated[
    list[PropertyText],
    Field(min_length=1, max_length=limits.ENUM_VALUES),
    BeforeValidator(lambda sent: sent if isinstance(sent, list) else [sent]),
]
Quantity = Annotated[Decimal, PlainValidator(quantities.parse), _string_or_number("An exact decimal.", "12.5")]
Currency = Annotated[
    str, PlainValidator(currencies.parse), WithJsonSchema({"type": "string", "examples": ["USD", "EUR"]})
]
Timestamp = Annotated[
    Moment,
    PlainValidator(_timestamp),
    _string_or_number("ISO 8601 (UTC if it has no offset), or seconds since the epoch.", "2025-01-31T12:00:00Z"),
]
Instant = Annotated[
    int,
    PlainValidator(lambda sent: instants.parse(sent).instant),
    _string_or_number("ISO 8601 (UTC if it has no offset), or seconds since the epoch.", "2025-01-31T12:00:00Z"),
]
PageNumber = Annotated[int, Field(ge=1, le=1_000_000)]
Cursor = Annotated[str, StringConstraints(max_length=10_000), Field(description="From the page before.")]
