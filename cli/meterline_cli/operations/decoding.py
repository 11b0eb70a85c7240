"""Reads stored items one at a time. Where the core would raise, these answer None, so that a check can go on."""

from typing import NamedTuple

from meterline.aws.packing import unpack
from meterline.aws.table import Item, Key
from meterline.errors import Unreadable
from meterline.events.claims import read_claim
from meterline.events.event import Event, Record, Tombstone
from meterline.events.segments import Rows
from meterline.usage.summary import Summary
from meterline_cli.operations.items import key_of

_DAMAGE = (Unreadable, ArithmeticError, KeyError, TypeError, ValueError)


class Segment(NamedTuple):
    key: Key
    rows: Rows | None


def claim_in(item: Item) -> Record | None:
    try:
        return read_claim(item)
    except _DAMAGE:
        return None


def segment_in(item: Item) -> Segment:
    try:
        rows = [Tombstone(*row) if len(row) == len(Tombstone._fields) else Event(*row) for row in unpack(item["rows"])]
    except _DAMAGE:
        return Segment(key_of(item), None)
    return Segment(key_of(item), rows)


def bucket_of_segment(item: Item) -> int:
    return int(item["sk"].partition("#")[0])


def summary_in(item: Item) -> Summary | None:
    try:
        return Summary.unpack(item["summary"])
    except _DAMAGE:
        return None
