"""Plausible mistakes, which the simulation must catch."""

from collections import defaultdict
from contextlib import nullcontext
from unittest.mock import patch

from meterline.aws.packing import pack_if_long
from meterline.aws.table import Key, to_typed
from meterline.events.claims import CLAIM
from meterline.events.counting import Counting
from meterline.events.event import Record, partition_of
from meterline.events.ingest import Ingest
from meterline.events.series import Series, bucket_of

_accept, _count = Ingest.accept, Counting.count


def _claim_before_queueing(self, platform, events):
    self.claims.take(platform, events)
    _accept(self, platform, events)


def _bump_before_writing(self, platform, rows):
    buckets = defaultdict(list)
    for row in rows:
        buckets[Series(platform, row.meter_id, row.customer), bucket_of(row.timestamp)].append(row)
    self.customers.add({series for series, _ in buckets})
    self.versions.bump({bucket: len(rows) for bucket, rows in buckets.items()})
    self.segments.write(buckets)
    return []


def _take_a_failed_condition_for_a_duplicate(self, platform, deliveries):
    table = self.claims._table
    for delivery in deliveries:
        holders = self.claims.holders(platform, [event.id for event in delivery.firsts])
        for event in [event for event in delivery.firsts if event.id not in holders]:
            claim = to_typed(Key(partition_of(platform, event.id), CLAIM).item(event=pack_if_long(event)))
            try:
                table.client.put_item(TableName=table.name, Item=claim, ConditionExpression="attribute_not_exists(pk)")
            except table.client.exceptions.ConditionalCheckFailedException:
                winner = self.claims.holders(platform, [event.id])[event.id].event
                self.duplicates.flag(platform, [Record(event, duplicate_of=winner.id)])
                delivery.firsts.remove(event)
    return _count(self, platform, deliveries)


MUTANTS = {
    "claim-before-queueing": (Ingest, "accept", _claim_before_queueing),
    "bump-before-writing": (Counting, "add_to_buckets", _bump_before_writing),
    "failed-condition-is-duplicate": (Counting, "count", _take_a_failed_condition_for_a_duplicate),
}


def mutated(name):
    return patch.object(*MUTANTS[name]) if name else nullcontext()
