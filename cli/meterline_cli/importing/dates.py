"""The calendar part of a timestamp, as people write it."""

import re
from datetime import date
from functools import lru_cache

from dateutil import parser

from meterline_cli.importing.options import DateOrder

_NUMERIC = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d{1,2}) ?(?:\2|月) ?(\d{1,4})[.日]?", re.ASCII)
_ENGLISH = parser.parserinfo()
_WORDS = re.compile(r"\d+|[^\W\d]+|[^\w\s]")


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
    # dateutil's own parser would make up a missing year, and pass over words that it does not know.
    words = [word for word in _WORDS.findall(text) if not _ENGLISH.jump(word) and _ENGLISH.weekday(word) is None]
    match [word if word.isdecimal() else _ENGLISH.month(word) for word in words]:
        case [str(year), int(month), str(day)] if len(year) == 4:
            return _date(year, str(month), day)
        case [str(day), int(month), str(year)] | [int(month), str(day), str(year)]:
            return _date(year, str(month), day)
    return None


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None
