"""The calendar part of a timestamp, as people write it."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache

from dateutil import parser

from meterline_cli.importing.options import DateOrder

_NUMERIC = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d{1,2}) ?(?:\2|月) ?(\d{1,4})[.日]?", re.ASCII)
_ENGLISH = parser.parserinfo()
_UNLIKE_DAYS = (datetime(2000, 1, 1, tzinfo=UTC), datetime(2004, 3, 3, tzinfo=UTC))


def year_first(text: str) -> date | None:
    """A date such as 2025/01/31. Nobody writes the day before the month after a full year."""
    numeric = _NUMERIC.fullmatch(text)
    return _date(numeric[1], numeric[3], numeric[4]) if numeric and len(numeric[1]) == 4 else None


def usual_order(text: str) -> DateOrder | None:
    """Wherever dates are written with dots, the day comes first."""
    return DateOrder.DMY if "." in text else None


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, date]:
    """What a date such as 03/04/2025 means in each order that gives a real day."""
    numeric = _NUMERIC.fullmatch(text)
    if numeric is None:
        return {}
    first, second, third = numeric[1], numeric[3], numeric[4]
    days = {
        DateOrder.DMY: _date(third, second, first),
        DateOrder.MDY: _date(third, first, second),
        DateOrder.YMD: _date(first, second, third),
    }
    return {order: day for order, day in days.items() if day}


@lru_cache(maxsize=4096)
def with_month_name(text: str) -> date | None:
    """A date such as 31 Jan 2025, Friday, January 31st, 2025 or 31-Jan-25."""
    words = re.findall(r"[^\W\d]+", text)
    # dateutil would pass over a zone's name here, and make up whichever part of the date is missing.
    known = (_ENGLISH.month, _ENGLISH.jump, lambda word: _ENGLISH.weekday(word) is not None)
    if len(re.findall(r"\d+", text)) != 2 or not all(any(knows(word) for knows in known) for word in words):
        return None
    with suppress(ValueError, OverflowError):
        one, other = (parser.parse(text, default=default, dayfirst=True).date() for default in _UNLIKE_DAYS)
        if one == other and any(map(_ENGLISH.month, words)):
            return one
    return None


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None
