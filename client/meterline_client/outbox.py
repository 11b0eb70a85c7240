"""Where events wait on disk until the service has answered for them."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from meterline_client.api import Accepted
from meterline_client.batches import Batch, Outcomes, batches
from meterline_client.database import Database
from meterline_client.errors import OutboxFull


@dataclass(frozen=True)
class Receipt:
    """Proof that the service accepted an event."""

    event_id: str
    request_id: str | None


@dataclass(frozen=True)
class SetAside:
    """An event that the service refused. `event` is the body that was sent."""

    reference: str
    event: dict[str, Any]
    reason: str
    request_id: str | None


class Outbox:
    def __init__(self, path: Path, *, max_bytes: int, max_receipts: int) -> None:
        self.path = path
        self._database = Database(path)
        self._max_bytes = max_bytes
        self._max_receipts = max_receipts

    def add(self, reference: str, body: str, *, dynamic: bool) -> None:
        with self._database.writing() as db:
            if _bytes_used(db) >= self._max_bytes:
                db.execute("DELETE FROM receipts")  # they are a convenience; the event is revenue
                if _bytes_used(db) >= self._max_bytes:
                    raise OutboxFull(
                        f"The outbox {self.path} has reached {self._max_bytes:,} bytes, so this event was not "
                        "recorded. See status() for why events are not leaving it, or raise max_bytes."
                    )
            db.execute("INSERT INTO pending (reference, body, dynamic) VALUES (?, ?, ?)", (reference, body, dynamic))

    def next_batch(self) -> tuple[Batch, bool]:
        """The oldest events that can share a request, and whether that request is dynamic."""
        with self._database.reading() as db:
            oldest = db.execute("SELECT dynamic FROM pending ORDER BY position LIMIT 1").fetchone()
            if oldest is None:
                return {}, False
            query = "SELECT position, body FROM pending WHERE dynamic = ? ORDER BY position"
            with closing(db.execute(query, oldest)) as rows:
                return next(batches(rows), {}), bool(oldest[0])

    def settle(self, outcomes: Outcomes) -> None:
        with self._database.writing() as db:
            for position, outcome in outcomes.items():
                if isinstance(outcome, Accepted):
                    db.execute(
                        "INSERT INTO receipts SELECT position, reference, ?, ? FROM pending WHERE position = ?",
                        (outcome.id, outcome.request_id, position),
                    )
                else:
                    db.execute(
                        "INSERT INTO set_aside SELECT *, ?, ? FROM pending WHERE position = ?",
                        (outcome.reason, outcome.request_id, position),
                    )
                db.execute("DELETE FROM pending WHERE position = ?", (position,))
            db.execute("DELETE FROM receipts WHERE position <= ?", (max(outcomes) - self._max_receipts,))

    def newest_position(self) -> int:
        return self._number("SELECT coalesce(max(position), 0) FROM pending")

    def has_pending(self, *, up_to: int) -> bool:
        return bool(self._number("SELECT EXISTS (SELECT * FROM pending WHERE position <= ?)", up_to))

    def count_pending(self) -> int:
        return self._number("SELECT count(*) FROM pending")

    def count_set_aside(self) -> int:
        return self._number("SELECT count(*) FROM set_aside")

    def receipt(self, reference: str) -> Receipt | None:
        query = "SELECT event_id, request_id FROM receipts WHERE reference = ? ORDER BY position LIMIT 1"
        with self._database.reading() as db:
            row = db.execute(query, (reference,)).fetchone()
        return Receipt(*row) if row else None

    def set_aside(self) -> Iterator[SetAside]:
        query = """SELECT position, reference, body, reason, request_id FROM set_aside
                   WHERE position > ? ORDER BY position LIMIT 500"""
        after = 0
        while True:
            with self._database.reading() as db:  # page by page, so that the caller may use the outbox meanwhile
                page = db.execute(query, (after,)).fetchall()
            if not page:
                return
            for _, reference, body, reason, request_id in page:
                yield SetAside(reference, json.loads(body), reason, request_id)
            after = page[-1][0]

    def requeue_set_aside(self) -> int:
        with self._database.writing() as db:
            db.execute(
                """INSERT INTO pending (reference, body, dynamic)
                   SELECT reference, body, dynamic FROM set_aside ORDER BY position"""
            )
            return db.execute("DELETE FROM set_aside").rowcount

    def discard(self, reference: str) -> bool:
        with self._database.writing() as db:
            return db.execute("DELETE FROM set_aside WHERE reference = ?", (reference,)).rowcount > 0

    def close(self) -> None:
        self._database.close()

    def _number(self, query: str, *parameters: int) -> int:
        with self._database.reading() as db:
            return int(db.execute(query, parameters).fetchone()[0])


def _bytes_used(db: sqlite3.Connection) -> int:
    query = """SELECT (page_count - freelist_count) * page_size
               FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
    return int(db.execute(query).fetchone()[0])
