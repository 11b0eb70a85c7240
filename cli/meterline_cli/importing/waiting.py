"""Waiting for events that were sent to be counted."""

import time

from meterline_cli.failure import Failure
from meterline_client import Api

PATIENCE = 900  # seconds; longer than the queue takes to offer a failed delivery again


def wait_until_counted(api: Api, dead_letters_before: int = 0) -> None:
    deadline = time.monotonic() + PATIENCE
    quiet = 0
    while quiet < 2:  # a queue's depth is approximate, so one empty reading proves little
        time.sleep(0.25)
        backlog = api.backlog()
        quiet = 0 if backlog.pending else quiet + 1
        if backlog.dead_letters > dead_letters_before:
            raise Failure("Everything was sent, but the service has new dead letters. Run `meterline redrive`.")
        if backlog.pending and time.monotonic() > deadline:
            raise Failure(
                f"Everything was sent, but the service still has {backlog.pending:,} pending. See /v1/status."
            )
