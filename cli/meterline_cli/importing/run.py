"""An import, step by step."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from meterline_cli.failure import Failure
from meterline_cli.importing import bad_rows
from meterline_cli.importing.check import check
from meterline_cli.importing.conversion import Converter
from meterline_cli.importing.display import Display, advancing, counted
from meterline_cli.importing.layout import lay_out
from meterline_cli.importing.meter_rules import MeterRules
from meterline_cli.importing.options import Columns, Spelling
from meterline_cli.importing.sending import Sent, send
from meterline_cli.importing.source import open_table
from meterline_cli.importing.staging import Staging
from meterline_cli.importing.table import Table
from meterline_cli.importing.waiting import wait_until_counted
from meterline_client import Api, RequestFailed

_RUN_AGAIN = "Run the same command again to finish: no row will count twice."


@dataclass(frozen=True)
class Import:
    file: Path
    meter: str
    columns: Columns
    spelling: Spelling
    dynamic: bool = False
    dry_run: bool = False
    skip_bad: Path | None = None
    wait: bool = False


def run(job: Import, api: Api | None) -> None:
    """Check the whole file, and only then send it. A dry run can do without `api`."""
    display = Display()
    rules = MeterRules.fetch(api, job.meter, dynamic=job.dynamic, note=display.note)
    with _scratch() as scratch, closing(Staging(scratch / "staging")) as staging:
        table = open_table(job.file, job.columns.wanted, job.spelling, scratch=scratch, note=display.note)
        layout = lay_out(table.header, job.columns, rules, display.note)
        converter = Converter(table, layout, job.spelling, display.note)
        with display.progress("Checking", table.last_line) as advance:
            tally = check(advancing(table.rows(), advance), layout, converter, staging, display.note)
        _face_bad_rows(job, table, staging, display, "Nothing was sent.")
        display.checked(tally)
        if api is None or job.dry_run:
            return

        dead_letters = api.backlog().dead_letters if job.wait else 0
        bad_before, sent = staging.count_bad_rows(), Sent()
        with _resumable(sent), display.progress("Sending", tally.rows) as advance:
            send(api, staging, sent, dynamic=job.dynamic, skip_bad=job.skip_bad is not None, advance=advance)
        if staging.count_bad_rows() > bad_before:
            _face_bad_rows(job, table, staging, display, _stopped(sent))
        display.sent(sent, table.unit)
        if job.wait:
            with display.progress("Counting", None):
                wait_until_counted(api, dead_letters)


def _face_bad_rows(job: Import, table: Table, staging: Staging, display: Display, so_far: str) -> None:
    count = staging.count_bad_rows()
    found = counted(count, "bad row")
    listing = bad_rows.listing(staging.faults(), table.unit)
    if job.skip_bad:
        bad_rows.write(job.skip_bad, table, staging.faults())  # with none too, or an earlier run's would linger
        if count:
            display.warn(f"{found} left out, and written to {job.skip_bad}.\n{listing}")
    elif count:
        raise Failure(f"{found}.\n{listing}\n{so_far} Mend the file and run this again, or pass --skip-bad FILE.")


def _stopped(sent: Sent) -> str:
    return f"Stopped after {counted(sent.new + sent.known, 'row')}."


@contextmanager
def _resumable(sent: Sent) -> Iterator[None]:
    try:
        yield
    except (RequestFailed, KeyboardInterrupt) as stop:
        reason = str(stop) or "Interrupted."
        raise Failure(f"{reason}\n{_stopped(sent)} {_RUN_AGAIN}") from stop


@contextmanager
def _scratch() -> Iterator[Path]:
    with TemporaryDirectory(prefix="meterline-import-") as folder:
        try:
            yield Path(folder)
        except BrokenPipeError:
            raise  # standard output was closed, which is no fault of the disk
        except (OSError, sqlite3.OperationalError) as error:
            raise Failure(f"Cannot work in {folder}: {error}. Free some space, or set TMPDIR. {_RUN_AGAIN}") from error
