"""What a check leaves behind. It is on disk, so that memory does not grow with the file."""

import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

from meterline_cli.importing.conversion import Fault


class Staging:
    def __init__(self, path: Path) -> None:
        self._db = sqlite3.connect(path)
        self._db.executescript(
            """PRAGMA journal_mode = OFF;
               PRAGMA synchronous = OFF;
               PRAGMA cache_size = -32000;
               CREATE TABLE events (line INTEGER PRIMARY KEY, body TEXT);
               CREATE TABLE seen (key PRIMARY KEY, times INTEGER) WITHOUT ROWID;
               CREATE TABLE faults (line INTEGER, name TEXT, message TEXT);
               CREATE INDEX faults_by_line ON faults (line);"""
        )

    def occurrence(self, key: bytes | str) -> int:
        """1 the first time that it is asked about a key, 2 the second, and so on."""
        if self._db.execute("INSERT OR IGNORE INTO seen VALUES (?, 1)", (key,)).rowcount:
            return 1
        self._db.execute("UPDATE seen SET times = times + 1 WHERE key = ?", (key,))
        return int(self._db.execute("SELECT times FROM seen WHERE key = ?", (key,)).fetchone()[0])

    def add_event(self, line: int, body: str) -> None:
        self._db.execute("INSERT INTO events VALUES (?, ?)", (line, body))

    def events(self) -> Iterator[tuple[int, str]]:
        return self._db.execute("SELECT line, body FROM events ORDER BY line")

    def add_faults(self, faults: Iterable[Fault]) -> None:
        self._db.executemany("INSERT INTO faults VALUES (?, ?, ?)", dict.fromkeys(faults))

    def faults(self) -> Iterator[Fault]:
        return map(Fault._make, self._db.execute("SELECT * FROM faults ORDER BY line, rowid"))

    def count_bad_rows(self) -> int:
        return int(self._db.execute("SELECT count(DISTINCT line) FROM faults").fetchone()[0])

    def close(self) -> None:
        self._db.close()
