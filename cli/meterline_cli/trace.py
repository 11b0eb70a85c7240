"""The demo's real trace: how it becomes events, and how its totals are read back from a service."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from importlib.resources import files

import httpx

from meterline_client import Api, Event, UsageQuery

METER = "llm_requests"
CUSTOMER = "code-assistant"
CONTEXT_TOKENS, GENERATED_TOKENS = "context_tokens", "generated_tokens"
START, END = "2023-11-16T18:00:00Z", "2023-11-16T19:30:00Z"

_BATCH = 1000


@dataclass(frozen=True)
class Totals:
    events: Decimal
    context_tokens: Decimal
    generated_tokens: Decimal


def read_events() -> list[Event]:
    text = files("meterline_cli").joinpath("data/azure_llm_code.csv").read_text(encoding="utf-8")
    return [
        Event(
            meter=METER,
            customer=CUSTOMER,
            reference=f"request-{number:05}",
            timestamp=datetime.fromisoformat(row["TIMESTAMP"]).replace(tzinfo=UTC),
            values={CONTEXT_TOKENS: row["ContextTokens"], GENERATED_TOKENS: row["GeneratedTokens"]},
        )
        for number, row in enumerate(csv.DictReader(text.splitlines()), start=1)
    ]


def send(api: Api, events: Sequence[Event]) -> Iterator[int]:
    """Yields the size of each batch as it is acknowledged. The events create their own meter."""
    for start in range(0, len(events), _BATCH):
        yield len(api.ingest([event.to_json() for event in events[start : start + _BATCH]], dynamic=True))


def read_totals(api: Api) -> Totals:
    def total(value: str | None) -> Decimal:
        query = UsageQuery(meter=METER, value=value, aggregation="SUM" if value else "COUNT", start=START, end=END)
        return sum((row.value for row in api.usage(query)), Decimal())

    return Totals(total(None), total(CONTEXT_TOKENS), total(GENERATED_TOKENS))


def count_duplicates(url: str, api_key: str) -> int:
    count = 0
    link: str | None = f"/v1/events?processed_details_type=DUPLICATE&limit={_BATCH}"
    with httpx.Client(base_url=url, headers={"x-api-key": api_key}, timeout=35) as client:
        while link:
            page = client.get(link).raise_for_status().json()
            count += len(page["data"])
            link = page["links"].get("next")
    return count
