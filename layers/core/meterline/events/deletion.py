"""Taking events out of usage. The claim stays, so a late retry cannot bring one back."""

from collections.abc import Sequence
from dataclasses import dataclass

from meterline import instants
from meterline.errors import Conflict
from meterline.events.claims import Claims, tombstone_of
from meterline.events.deliveries import Deliveries
from meterline.events.event import Event, Record, Tombstone
from meterline.events.lookup import Found
from meterline.events.unmatched import Unmatched, UnmatchedEvents


@dataclass(frozen=True)
class Deletion:
    deliveries: Deliveries
    claims: Claims
    unmatched: UnmatchedEvents

    def delete(self, platform: str, found: Found, *, by: str) -> Found:
        if isinstance(found, Unmatched):
            return self._discard(platform, found, by)
        if found.duplicate_of:
            message = f"This event is a duplicate and never counted. The one that counts is {found.duplicate_of}."
            raise Conflict.of("INVALID_OPERATION", None, message)
        if not found.event.deletable:
            raise Conflict.of("INVALID_OPERATION", None, "Events sent in Solifyn's shape cannot be deleted.")
        if found.tombstone:
            return found
        tombstones = self.delete_many(platform, [found.event], by=by)
        # After queueing, as with claims: a note without a tombstone on its way would swallow the retry.
        self.claims.note_deleted(platform, tombstones)
        return Record(found.event, tombstones[0])

    def delete_many(self, platform: str, events: Sequence[Event], *, by: str) -> list[Tombstone]:
        """Deletes those of these winners that can be."""
        now = instants.now()
        tombstones = [tombstone_of(event, now, by) for event in events if event.deletable]
        self.deliveries.send_tombstones(platform, tombstones)
        return tombstones

    def _discard(self, platform: str, kept: Unmatched, by: str) -> Found:
        if not self.unmatched.discard(platform, kept):
            message = "This event has matched and is being reprocessed. Finish with POST /v1/reprocess, then delete it."
            raise Conflict.of("INVALID_OPERATION", None, message)
        # It may have been reprocessed since it was looked up. If so, it was claimed before it was removed.
        holder = self.claims.holders(platform, [kept.id]).get(kept.id)
        return self.delete(platform, holder, by=by) if holder and holder.event.id == kept.id else kept
