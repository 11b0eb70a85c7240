"""Events whose reference another event had won. They are kept to be looked at, and never counted."""

from collections.abc import Iterator, Sequence

from meterline.aws import shards
from meterline.aws.packing import digest, pack_if_long, unpack
from meterline.aws.table import Item, Key, Table
from meterline.events.event import Event, Record, partition_of

DUPLICATE = "duplicate#"

_CUSTOMER_BYTES = 860  # leaves room in a 1,024-byte sort key for the rest


class Duplicates:
    def __init__(self, table: Table) -> None:
        self._table = table

    def flag(self, platform: str, records: Sequence[Record]) -> None:
        self._table.put_many(
            [
                Key(partition_of(platform, event.id), DUPLICATE + event.id).item(
                    event=pack_if_long(event),
                    winner=winner,
                    differs=int(differs),
                    gpk=shards.shard_of(f"duplicates#{platform}", event.id),
                    gsk=f"{_prefix(event.meter_id, event.customer)}{_place_in_time(event)}",
                )
                for event, _, winner, differs in records
            ]
        )

    def browse(self, platform: str, meter_id: str, customer: str | None, after: str) -> Iterator[tuple[str, Record]]:
        """A meter's duplicates by customer and time, each with the place to go on from."""
        prefix = _prefix(meter_id, customer)
        beyond = f"{prefix[:-1]}\x01"
        for item in shards.merged(self._table, f"duplicates#{platform}", max(prefix, after), beyond, browse=True):
            if item["gsk"] != after:
                yield item["gsk"], read_duplicate(item)


def read_duplicate(item: Item) -> Record:
    return Record(Event(*unpack(item["event"])), duplicate_of=item["winner"], differs=bool(item["differs"]))


def _prefix(meter_id: str, customer: str | None) -> str:
    """Parts end in NUL, which sorts before all else, so that "a" comes before "a b" here as it does alone."""
    if customer is None:
        return f"{meter_id}\x00"
    if len(encoded := customer.encode()) > _CUSTOMER_BYTES:
        customer = encoded[:_CUSTOMER_BYTES].decode(errors="ignore") + digest(customer)
    return f"{meter_id}\x00{customer}\x00"


def _place_in_time(event: Event) -> str:
    return f"{event.timestamp:017}{event.received:017}{event.position:04}{event.id}"
