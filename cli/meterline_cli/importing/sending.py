"""Sending checked events, and waiting for them to count."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from meterline_cli.failure import Failure
from meterline_cli.importing.conversion import Fault
from meterline_cli.importing.staging import Staging
from meterline_client import Accepted, Api
from meterline_client.batches import Outcomes, Refused, batches, deliver

ATTEMPTS = 8  # about a minute of waiting, with the default backoff
PATIENCE = 900  # seconds; longer than the queue takes to offer a failed delivery again


@dataclass
class Sent:
    new: int = 0
    known: int = 0
    differing: int = 0
    first_differing: list[int] = field(default_factory=list)
    """The lines of the first few rows whose reference is known with other content."""

    def add(self, line: int, accepted: Accepted) -> None:
        self.new += not accepted.known
        self.known += accepted.known
        self.differing += accepted.differs
        if accepted.differs and len(self.first_differing) < 5:
            self.first_differing.append(line)


def send(
    api: Api, staging: Staging, sent: Sent, *, dynamic: bool, skip_bad: bool, advance: Callable[[int], None]
) -> None:
    """Send in the file's order, so that of two rows with one reference the earlier wins. Refusals become faults."""

    def ingest(bodies: list[str]) -> list[Accepted]:
        return api.backoff.retry(partial(api.ingest, bodies, dynamic=dynamic, report_known=True), ATTEMPTS)

    for batch in batches(staging.events()):
        for outcomes in deliver(batch, ingest):
            refusals = _refusals(outcomes)
            staging.add_faults(refusals)
            if refusals and not skip_bad:
                return
            for line, outcome in outcomes.items():
                if isinstance(outcome, Accepted):
                    sent.add(line, outcome)
            advance(len(outcomes))


def wait_until_counted(api: Api, dead_letters_before: int) -> None:
    deadline = time.monotonic() + PATIENCE
    quiet = 0
    while quiet < 2:  # a queue's depth is approximate, so one empty reading proves little
        time.sleep(0.25)
        backlog = api.backlog()
        quiet = 0 if backlog.pending else quiet + 1
        if backlog.dead_letters > dead_letters_before:
            raise Failure("The rows were sent, but the service set some messages aside. Run `meterline redrive`.")
        if time.monotonic() > deadline:
            raise Failure(f"The rows were sent, but {backlog.pending:,} message(s) are still pending. See /v1/status.")


def _refusals(outcomes: Outcomes) -> list[Fault]:
    return [
        Fault(line, None, f"was refused by the service. {outcome.reason}")
        for line, outcome in outcomes.items()
        if isinstance(outcome, Refused)
    ]
