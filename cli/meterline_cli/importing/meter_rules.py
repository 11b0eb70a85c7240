"""What the meter accepts, so that a file can be checked before any of it is sent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, Self

from meterline_cli.failure import Failure
from meterline_cli.importing.options import Note
from meterline_client import Api, ApiError

_TAKES_EVENTS = ("ACTIVE", "DEPRECATED")


@dataclass(frozen=True)
class Rule:
    """A value or a property of the meter."""

    reference: str
    type: str | None = None
    required: bool = False
    enum_values: frozenset[str] | None = None
    """None if any text will do."""
    takes_events: bool = True


@dataclass(frozen=True)
class MeterRules:
    reference: str
    values: Sequence[Rule] = ()
    properties: Sequence[Rule] = ()
    complete: bool = False
    """Whether a value or property that is not listed would be refused."""

    @classmethod
    def fetch(cls, api: Api | None, meter: str, *, dynamic: bool, note: Note) -> Self:
        unchecked = "so the rows are not checked against the meter's values and properties"
        if api is None:
            note(f"No service was named, {unchecked}.")
            return cls(meter)
        if "/" in meter:
            note(f"A reference with a slash cannot be looked up, {unchecked} until they are sent.")
            return cls(meter)
        try:
            return cls._from_reply(api.meter(meter), dynamic=dynamic)
        except ApiError as error:
            if error.problems and error.status == HTTPStatus.FORBIDDEN:
                note(f"This key may not read meters, {unchecked} until they are sent.")
            elif not error.problems or error.status != HTTPStatus.NOT_FOUND:
                raise
            elif not dynamic:
                raise Failure(f"There is no meter {meter!r}. Create it first, or pass --dynamic.") from error
        return cls(meter)

    @classmethod
    def _from_reply(cls, meter: Mapping[str, Any], *, dynamic: bool) -> Self:
        if meter["status"] not in _TAKES_EVENTS:
            raise Failure(f"The meter {meter['reference']!r} is {meter['status']}. Make it ACTIVE first.")
        values = [_rule(link, dynamic) for link in meter.get("meter_values") or ()]
        properties = [_rule(link, dynamic) for link in meter.get("meter_properties") or ()]
        return cls(meter["reference"], values, properties, complete=not dynamic)


def _rule(link: Mapping[str, Any], dynamic: bool) -> Rule:
    linked = link["object"]
    closed = linked["type"] == "ENUM" and not dynamic
    return Rule(
        reference=linked["reference"],
        type=linked["type"],
        required=bool(link.get("required")),
        enum_values=frozenset(linked.get("enum_values") or ()) if closed else None,
        takes_events=linked["status"] in _TAKES_EVENTS,
    )
