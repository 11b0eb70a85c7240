"""Sending checked events."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from meterline_cli.importing.conversion import Fault
from meterline_cli.importing.staging import Staging
from meterline_client import Accepted, Api
from meterline_client.batches import Outcomes, Refused, batches, deliver

ATTEMPTS = 8  # about a minute of waiting, with the default backoff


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


def _refusals(outcomes: Outcomes) -> list[Fault]:
    return [
        Fault(line, None, f"was refused by the service. {outcome.reason}")
        for line, outcome in outcomes.items()
        if isinstance(outcome, Refused)
    ]
