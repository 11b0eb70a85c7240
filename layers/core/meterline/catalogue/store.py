"""Changing the catalogue.

Every change is planned against a fresh view, then stored on condition that what it replaces is still as it was read.
A loser plans again, sees the winner's work and builds on it, so racing changes end as some one-at-a-time order would.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import TypeVar

from meterline.aws.packing import to_json
from meterline.aws.retries import attempts
from meterline.aws.table import Key, Swap, Table
from meterline.catalogue.draft import Change, Draft
from meterline.catalogue.resources import Linkable, Resource
from meterline.catalogue.view import View, pointer_key, resource_key
from meterline.errors import Unavailable

T = TypeVar("T")

_RECENT_SECONDS = 5  # how long a new restriction may go unnoticed
_ATTEMPTS = 60
_TRANSACTION_ITEMS, _TRANSACTION_BYTES = 100, 3_500_000


def encode(resource: Resource) -> str:
    return to_json(asdict(resource))


class Catalogue:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._recent: dict[str, View] = {}

    def view(self, platform: str) -> View:
        return View(self._table, platform)

    def recent(self, platform: str) -> View:
        """A view that may be a few seconds old. Trust what it allows; check what it refuses against a fresh one."""
        oldest = time.monotonic() - _RECENT_SECONDS
        view = self._recent.get(platform)
        if view is None or view.opened < oldest:
            view = self.view(platform)
            self._recent = {name: kept for name, kept in self._recent.copy().items() if kept.opened >= oldest}
            self._recent[platform] = view
        return view

    def extend(self, platform: str, plan: Callable[[Draft], T]) -> T:
        """Stores what `plan` adds for events. It marks all that it links as used, which keeps deleters off."""
        for _ in attempts(_ATTEMPTS):
            draft = Draft(self.view(platform))
            result = plan(draft)
            if self._store(draft):
                self._recent[platform] = draft.view
                return result
        raise Unavailable("The catalogue kept changing.")

    def edit(self, platform: str, plan: Callable[[Draft], T]) -> T:
        """Stores what `plan` changes. A platform's edits take turns, so none links what another is deleting."""
        turn = Key(f"catalogue#{platform}", "turn")
        for _ in attempts(_ATTEMPTS):
            last_turn = self._table.get(turn)
            draft = Draft(self.view(platform))
            result = plan(draft)
            if self._store(draft, Swap(turn, last_turn["revision"] if last_turn else None, {})):
                self._recent.pop(platform, None)
                return result
        raise Unavailable("The catalogue kept changing.")

    def _store(self, draft: Draft, *also: Swap) -> bool:
        # Values and properties go first, so that no meter is ever stored with a link to nothing.
        changes = sorted(draft.changes.items(), key=lambda entry: not isinstance(entry[1].after, Linkable))
        steps = [list(also), *(list(_swaps(draft.view, *entry)) for entry in changes)]
        if not all(self._table.swap(transaction) for transaction in _transactions(steps)):
            return False
        for resource_id, change in changes:
            if change.after:
                draft.view.note(change.after, draft.view.revisions.get(resource_id, 0) + 1)
        return True


def _swaps(view: View, resource_id: str, change: Change) -> Iterator[Swap]:
    before, after = change
    attributes = {"data": encode(after)} if after else None
    yield Swap(resource_key(view.platform, resource_id), view.revisions.get(resource_id), attributes)
    if before and after and before.reference == after.reference:
        return
    if before and before.reference != before.id:
        yield Swap(pointer_key(view.platform, type(before), before.reference), 1, None)
    if after and after.reference != after.id:
        yield Swap(pointer_key(view.platform, type(after), after.reference), None, {"id": after.id})


def _transactions(steps: list[list[Swap]]) -> Iterator[list[Swap]]:
    """As few transactions as DynamoDB allows, with no step split between two."""
    transaction: list[Swap] = []
    size = 0
    for step in steps:
        step_size = sum(len(swap.attributes.get("data", "").encode()) for swap in step if swap.attributes)
        if len(transaction) + len(step) > _TRANSACTION_ITEMS or size + step_size > _TRANSACTION_BYTES:
            yield transaction
            transaction, size = [], 0
        transaction += step
        size += step_size
    if transaction:
        yield transaction
