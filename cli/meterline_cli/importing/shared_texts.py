"""A workbook's table of distinct texts, on disk. In memory, a million ids would take over 200 MB."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, Any

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from meterline_cli.importing.worksheet import children


@contextmanager
def book_with_texts_in(store: Path, stream: IO[bytes]) -> Iterator[Any]:
    """openpyxl's read-only workbook. `store` is filled the first time that the workbook is opened."""
    # A reading that was left halfway is closed by the garbage collector, in whichever thread that runs.
    with closing(sqlite3.connect(store, check_same_thread=False)) as db:
        reader = _Reader(stream, read_only=True, data_only=True, keep_links=False)
        reader.texts = _Texts(db)
        reader.read()
        with closing(reader.wb) as book:
            yield book


class _Texts:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def fill_once(self, xml: IO[bytes]) -> None:
        if self._db.execute("SELECT * FROM sqlite_master").fetchone():
            return
        items = children(xml, f"{{{SHEET_MAIN_NS}}}sst", f"{{{SHEET_MAIN_NS}}}si")
        with self._db:
            self._db.execute("CREATE TABLE texts (number INTEGER PRIMARY KEY, text TEXT)")
            self._db.executemany("INSERT INTO texts VALUES (?, ?)", enumerate(map(_without_formatting, items)))

    def __getitem__(self, number: int) -> str:
        if found := self._db.execute("SELECT text FROM texts WHERE number = ?", (number,)).fetchone():
            return str(found[0])
        raise IndexError(f"it has no text number {number}")


class _Reader(ExcelReader):
    texts: _Texts
    package: Any
    shared_strings: Any

    def read_strings(self) -> None:
        if part := self.package.find(SHARED_STRINGS):
            with self.archive.open(part.PartName.removeprefix("/")) as xml:
                self.texts.fill_once(xml)
            self.shared_strings = self.texts


def _without_formatting(item: Any) -> str:
    text = Text.from_tree(item)
    return "" if text is None else text.content
