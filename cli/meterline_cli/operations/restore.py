"""Puts an exported platform into a stack that does not have it, and counts its claims again."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import TypeVar

from meterline.aws.table import Item, Key
from meterline.catalogue.resources import KINDS
from meterline.events.claims import CLAIM, read_claim
from meterline.events.event import Event, Tombstone
from meterline.services import Services
from meterline_cli.failure import Failure
from meterline_cli.operations import export_file
from meterline_cli.operations.export_file import Header
from meterline_cli.operations.items import kind_of
from meterline_cli.operations.ledger import Ledger

T = TypeVar("T")

_AT_ONCE = 2000


def restore(services: Services, path: Path, header: Header) -> int:
    """Returns the number of claims. Every step is safe to repeat, so an interrupted restore is simply run again."""
    table, platform = services.table, header.platform
    under_way = _begin(services, header)
    api_keys: list[Item] = []
    claims = 0
    with closing(Ledger()) as ledger:
        for items in _batched(export_file.read(path)):
            api_keys += [item for item in items if kind_of(item) == "key"]
            table.create_many([item for item in items if kind_of(item) != "key"])
            # Count what the table holds, not what the file does: a live event may have won a reference meanwhile.
            ids = [read_claim(item).event.id for item in items if kind_of(item) == "claim" and item["sk"] == CLAIM]
            for holder in services.claims.holders(platform, ids).values():
                ledger.add_claim(platform, holder)
            claims += len(ids)
        for rows in _batched(_rows(ledger)):
            services.counting.add_to_buckets(platform, rows)
    # Last, so that the platform's senders and readers are kept out until it is whole.
    table.create_many(api_keys)
    table.delete(under_way)
    return claims


def _begin(services: Services, header: Header) -> Key:
    under_way = Key(f"restore#{header.platform}", header.id)
    if not services.table.get(under_way):
        catalogue = services.catalogue.view(header.platform)
        if any(catalogue.all(kind) for kind in KINDS.values()):
            raise Failure(f"This stack already has the platform {header.platform}. Restore into one that does not.")
        services.table.put(under_way.item())
    return under_way


def _rows(ledger: Ledger) -> Iterator[Event | Tombstone]:
    """Bucket by bucket, which makes few and full segments."""
    for series, _ in ledger.series():
        for bucket in ledger.buckets(series):
            for claim in ledger.claims(series, bucket):
                yield from filter(None, (claim.tombstone, claim.event))


def _batched(many: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(many)
    while batch := list(islice(rest, _AT_ONCE)):
        yield batch
