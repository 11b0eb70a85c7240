"""Every lasting item of the table, and whose it is. Operators' commands scan; no route does."""

from collections.abc import Iterator

from meterline.aws.table import Item, Key, Table, from_typed
from meterline.errors import Unreadable


def scan(table: Table, platform: str | None) -> Iterator[Item]:
    """One platform's items, or all, in no order. Either way the whole table is read."""
    for page in table.client.get_paginator("scan").paginate(TableName=table.name, ConsistentRead=True):
        for typed in page["Items"]:
            if "expires" in typed:  # a reply kept for an Idempotency-Key, in Powertools' own shape
                continue
            try:
                item = from_typed(typed)
            except (Unreadable, KeyError, ValueError) as error:
                raise Unreadable(
                    f"Cannot read the item {typed['pk']['S']} / {typed['sk']['S']}. If a newer release of Meterline "
                    "wrote it, upgrade this command. If something else did, remove it from the table."
                ) from error
            if platform in (None, platform_of(item)):
                yield item


def key_of(item: Item) -> Key:
    return Key(item["pk"], item["sk"])


def kind_of(item: Item) -> str:
    return str(item["pk"]).partition("#")[0]


def platform_of(item: Item) -> str:
    """Empty for an operator key."""
    # An API key is stored under its id alone, and names its platform in the index.
    partition: str = item.get("gpk", "") if kind_of(item) == "key" else item["pk"]
    return partition.partition("#")[2].partition("#")[0]
