"""What SQS producers sent that could not be counted. Nobody was there to hear a refusal, so it is kept."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from meterline.aws import parallel, shards
from meterline.aws.packing import pack_if_long, unpack
from meterline.aws.table import Item, Key, Table
from meterline.errors import Code
from meterline.events.event import partition_of

UNMATCHED = "unmatched#"

_RELEASED = "released"  # it has matched, and may be on its way to be counted


class Unmatched(NamedTuple):
    id: str
    payload: str  # the event as it was sent, or a piece of a body that held none
    is_event: bool  # if not, trying again cannot help
    dynamic: bool
    sent: int
    code: Code
    reason: str
    # As far as they could be read:
    reference: str | None = None
    customer: str | None = None
    meter: str | None = None
    timestamp: int | None = None

    @property
    def instant(self) -> int:
        """When it happened, as far as is known."""
        return self.timestamp or self.sent

    @property
    def place(self) -> str:
        return f"{self.sent:017}#{self.id[-16:]}#{self.id}"


class UnmatchedEvents:
    def __init__(self, table: Table) -> None:
        self._table = table

    def keep(self, platform: str, events: Sequence[Unmatched]) -> None:
        """What is kept already stays as it is, as it may have been released."""
        self._table.create_many(
            [
                _key(platform, event).item(
                    event=pack_if_long(event), gpk=shards.shard_of(f"unmatched#{platform}", event.id), gsk=event.place
                )
                for event in events
            ]
        )

    def amend(self, platform: str, events: Sequence[Unmatched]) -> None:
        """Rewrites those that are still kept."""
        parallel.each(lambda event: self._set(platform, event, event=pack_if_long(event)), events)

    def release(self, platform: str, events: Sequence[Unmatched]) -> list[bool]:
        """Whether each is still kept. From then on it cannot be discarded."""
        return parallel.each(lambda event: self._set(platform, event, **{_RELEASED: 1}), events)

    def discard(self, platform: str, event: Unmatched) -> bool:
        """Returns False if it has been released."""
        return self._table.delete_unless(_key(platform, event), _RELEASED)

    def remove(self, platform: str, events: Sequence[Unmatched]) -> None:
        self._table.delete_many([_key(platform, event) for event in events])

    def browse(self, platform: str, after: str = "") -> Iterator[Unmatched]:
        """In the order in which they were sent, from just after the one whose place is `after`."""
        items = shards.merged(self._table, f"unmatched#{platform}", after, browse=True)
        return (read_unmatched(item) for item in items if item["gsk"] != after)

    def still_kept(self, platform: str, events: Sequence[Unmatched]) -> list[Unmatched]:
        """The index lags, and may still show what has been discarded."""
        items = self._table.get_many([_key(platform, event) for event in events])
        return [event for event in events if _key(platform, event) in items]

    def _set(self, platform: str, kept: Unmatched, **attributes: object) -> bool:
        return self._table.set_if(_key(platform, kept), "attribute_exists(pk)", **attributes)


def read_unmatched(item: Item) -> Unmatched:
    return Unmatched(*unpack(item["event"]))


def _key(platform: str, event: Unmatched) -> Key:
    return Key(partition_of(platform, event.id), UNMATCHED + event.id)
