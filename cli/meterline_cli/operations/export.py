"""Chooses what an export holds: a platform's records, and nothing that can be derived from them.

That is why it can be taken while events arrive. Whatever claims the scan meets, a restore counts exactly those.
"""

from collections.abc import Iterator

from meterline.aws.packing import unpack
from meterline.aws.table import Item, Table
from meterline.catalogue.resources import Calculation, Meter, Property, Value
from meterline.catalogue.view import pointer_key, resource_key
from meterline_cli.operations.items import kind_of, scan

_DERIVED = {"customers", "segments", "versions", "bucket-summaries", "day-summaries"}
_CATALOGUE = {"catalogue", "reference"}
_BOOKKEEPING = {"restore"}


def records(table: Table, platform: str) -> Iterator[Item]:
    for item in scan(table, platform):
        if kind_of(item) not in _DERIVED | _CATALOGUE | _BOOKKEEPING:
            yield item
    # Each thing is read after all that may refer to it, so that nothing refers to what was created behind our back.
    for kind in (Calculation, Meter, Value, Property):
        for item in table.query(resource_key(platform, kind.prefix).pk):
            yield item
            if (reference := unpack(item["data"])["reference"]) != item["sk"]:
                yield pointer_key(platform, kind, reference).item(id=item["sk"], revision=1)
