"""Trying unmatched events again, once the catalogue has caught up with them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

from meterline.events.ingest import Ingest
from meterline.events.submission import Rejection, Submission
from meterline.events.unmatched import Unmatched, UnmatchedEvents

_AT_ONCE = 200


@dataclass(frozen=True)
class Reprocessing:
    ingest: Ingest
    unmatched: UnmatchedEvents

    def run(
        self,
        platform: str,
        after: str,
        wanted: Callable[[Unmatched], bool],
        resubmit: Callable[[Unmatched], Submission | Rejection],
    ) -> Iterator[tuple[bool | None, str]]:
        """Works in batches, oldest first. Yields whether each event now matched, and marks each batch's end."""
        kept = self.unmatched.browse(platform, after)
        while batch := list(islice(kept, _AT_ONCE)):
            chosen = self.unmatched.still_kept(platform, [each for each in batch if wanted(each)])
            for dynamic, events in groupby(chosen, key=lambda each: each.dynamic):
                yield from ((matched, after) for matched in self._try_again(platform, list(events), resubmit, dynamic))
            yield None, (after := batch[-1].place)

    def _try_again(
        self,
        platform: str,
        events: Sequence[Unmatched],
        resubmit: Callable[[Unmatched], Submission | Rejection],
        dynamic: bool,
    ) -> list[bool]:
        # They are received now, so an answer given `as_of` an earlier time, and invoiced, does not change.
        verdicts = self.ingest.each_alone(platform, [resubmit(each) for each in events], dynamic=dynamic)
        pairs = list(zip(events, verdicts, strict=True))
        # Only now that they are queued: the other way round, a crash in between would lose them.
        self.unmatched.remove(platform, [event for event, verdict in pairs if not isinstance(verdict, Rejection)])
        self.unmatched.keep(
            platform,
            [
                event._replace(code=verdict.problems[0].code, reason=str(verdict))
                for event, verdict in pairs
                if isinstance(verdict, Rejection) and str(verdict) != event.reason
            ],
        )
        return [not isinstance(verdict, Rejection) for verdict in verdicts]
