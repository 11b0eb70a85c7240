"""Immutable lists of a bucket's winning events, or of its tombstones. Together they form a set: repeats are dropped."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from meterline.aws.packing import pack_lists, unpack
from meterline.aws.table import Item, Key, Table
from meterline.events.event import Event, Record, Tombstone
from meterline.events.series import Series, sortable

Rows = Sequence[Event | Tombstone]

_SEGMENT_BYTES = 350_000  # fits an item even if nothing compresses
_ROWS_TO_READ_PAST = 50  # about what one more query would cost
# Tombstones sort first, so a reader knows each event's fate as it meets it, and holds nothing but ids.
_TOMBSTONES, _EVENTS = "0", "1"


class Segments:
    def __init__(self, table: Table) -> None:
        self._table = table

    def write(self, buckets: Mapping[tuple[Series, int], Rows]) -> None:
        self._table.put_many(
            [item for (series, bucket), rows in buckets.items() for item in _items(series, bucket, rows)]
        )

    def read(
        self, series: Series, first: int, last: int, *, page_size: int | None = None
    ) -> Iterator[tuple[int, Iterator[Record]]]:
        """Each bucket from `first` to `last` that has segments, with its events: each once, in no order."""
        items = self._table.query(
            series.partition("segments"), sortable(first), sortable(last + 1), page_size=page_size
        )
        for bucket, segments in groupby(items, key=lambda item: int(item["sk"].partition("#")[0])):
            yield bucket, _records(segments)

    def read_only(
        self, series: Series, buckets: Collection[int], versions: Mapping[int, int]
    ) -> Iterator[tuple[int, Iterator[Record]]]:
        """Like `read`, for these buckets alone. `versions` tells how much lies between them."""
        wanted = set(buckets)
        for first, last in _runs(wanted, versions):
            yield from (found for found in self.read(series, first, last) if found[0] in wanted)


def _runs(wanted: set[int], versions: Mapping[int, int]) -> list[list[int]]:
    """The first and last bucket of each stretch that is best read with one query."""
    runs: list[list[int]] = []
    passed = 0
    for bucket, version in versions.items():
        if bucket not in wanted:
            passed += version
            continue
        if runs and passed <= _ROWS_TO_READ_PAST:
            runs[-1][1] = bucket
        else:
            runs.append([bucket, bucket])
        passed = 0
    return runs


def _items(series: Series, bucket: int, rows: Rows) -> Iterator[Item]:
    for kind, row_type in ((_TOMBSTONES, Tombstone), (_EVENTS, Event)):
        for packed in pack_lists((row for row in rows if isinstance(row, row_type)), _SEGMENT_BYTES):
            # Named by its content, so a plain replay writes the same item again instead of another.
            name = hashlib.sha256(packed).hexdigest()[:32]
            yield Key(series.partition("segments"), f"{sortable(bucket)}#{kind}#{name}").item(rows=packed)


def _records(segments: Iterable[Item]) -> Iterator[Record]:
    tombstones: dict[str, Tombstone] = {}
    seen: set[str] = set()
    for segment in segments:
        rows = unpack(segment["rows"])
        if segment["sk"].split("#")[1] == _TOMBSTONES:
            for tombstone in map(Tombstone._make, rows):
                other = tombstones.get(tombstone.event_id, tombstone)
                tombstones[tombstone.event_id] = min(tombstone, other, key=lambda each: each.deleted_at)
            continue
        for event in map(Event._make, rows):
            if event.id not in seen:
                seen.add(event.id)
                yield Record(event, tombstones.get(event.id))
