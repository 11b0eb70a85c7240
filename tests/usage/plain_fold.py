"""What the manual says that usage is, worked out the slow and obvious way. It shares no code with Meterline."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from zoneinfo import ZoneInfo

TICK = timedelta(microseconds=1)


@dataclass
class Fact:
    """An event that won its reference."""

    customer: str
    at: datetime
    received: datetime
    values: dict  # name → (Fraction, currency or None)
    properties: dict
    deleted: datetime | None = None


def rows(facts, query):
    """(customer, start, end, group, currency) → (value, event count). `facts` are in the order they were sent."""
    aggregation, persist = query["aggregation"], query.get("persist")
    is_level = aggregation in ("PEAK", "TIME_WEIGHTED")
    apart = not query.get("combine") or is_level or aggregation == "LAST"
    series = defaultdict(list)
    for fact in sorted(filter(lambda fact: _is_wanted(fact, query), facts), key=lambda fact: fact.at):
        quantity, currency = fact.values.get(query.get("value"), (None, None))
        group = tuple(fact.properties.get(name) for name in query.get("group_by", ()))
        key = fact.customer if apart else None, group, None if aggregation == "COUNT" else currency
        series[key].append((fact.at, fact.properties[query["property"]] if aggregation == "UNIQUE" else quantity))

    answer = {}
    for start, end in windows(query):
        for (customer, group, currency), points in series.items():
            inside = [point for point in points if point[0] < end and (persist or point[0] >= start)]
            level = 0 if persist or not is_level else next((q for at, q in reversed(points) if at < start), 0)
            if inside or level:
                value = _aggregate(aggregation, inside if persist or not is_level else [(start, level), *inside], end)
                key = None if query.get("combine") else customer, start, end, group, currency
                total, count = answer.get(key, (0, 0))
                answer[key] = total + value, count + len(inside)
    return answer


def windows(query):
    """Walks the range minute by minute, and cuts wherever the zone's clock names another window."""
    start, end, zone = query["from"], query["to"], ZoneInfo(query["time_zone"])
    name = {
        None: lambda local: None,
        "minute": lambda local: local.astimezone(UTC).replace(second=0, microsecond=0),
        "hour": lambda local: (local.date(), local.hour, local.utcoffset()),
        "day": lambda local: local.date(),
        "week": lambda local: local.isocalendar()[:2],
        "month": lambda local: (local.year, local.month),
    }[query.get("window")]
    edges, minute = [start], start.replace(second=0, microsecond=0)
    while (minute := minute + timedelta(minutes=1)) < end:
        if name(minute.astimezone(zone)) != name((minute - TICK).astimezone(zone)):
            edges.append(minute)
    return list(pairwise([*edges, end]))


def _is_wanted(fact, query):
    as_of = query.get("as_of") or datetime.max.replace(tzinfo=UTC)
    return (
        fact.received <= as_of
        and not (fact.deleted and fact.deleted <= as_of)
        and query.get("customer") in (None, fact.customer)
        and query.get("value") in (None, *fact.values)
        and query.get("property") in (None, *fact.properties)
        and all(fact.properties.get(name) in allowed for name, allowed in query.get("filters", {}).items())
    )


def _aggregate(aggregation, points, end):
    quantities = [quantity for _, quantity in points]
    if aggregation == "TIME_WEIGHTED":
        area = sum(q * ((until - at) // TICK) for (at, q), (until, _) in pairwise([*points, (end, None)]))
        return round(Fraction(area, (end - points[0][0]) // TICK), 18)
    return {
        "SUM": lambda: sum(quantities),
        "COUNT": lambda: len(quantities),
        "MIN": lambda: min(quantities),
        "MAX": lambda: max(quantities),
        "PEAK": lambda: max(quantities),
        "AVERAGE": lambda: round(sum(quantities) / len(quantities), 18),
        "UNIQUE": lambda: len(set(quantities)),
        "LAST": lambda: quantities[-1],
    }[aggregation]()
