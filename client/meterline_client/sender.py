"""The thread that empties the outbox."""

import logging
import threading
from functools import partial

import filelock

from meterline_client.api import Api
from meterline_client.batches import Outcomes, Refused, deliver
from meterline_client.errors import RequestFailed
from meterline_client.outbox import Outbox

log = logging.getLogger("meterline_client")


class Sender:
    def __init__(self, api: Api, outbox: Outbox, interval: float) -> None:
        self.failure: Exception | None = None
        """Why the latest attempt failed, if it did."""
        self._api = api
        self._outbox = outbox
        self._interval = interval
        # One sender at a time keeps events in order and sends each once. The system frees the lock of a killed one.
        self._turn = filelock.FileLock(f"{outbox.path}-lock", timeout=0)
        self._hurried = threading.Event()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, name="meterline-sender", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def hurry(self) -> None:
        """Cut short the present wait, unless the service asked for it."""
        self._hurried.set()

    def stop(self, timeout: float) -> None:
        self._stopped.set()
        self._hurried.set()
        self._thread.join(timeout)

    def _run(self) -> None:
        failures = 0
        while True:
            self._hurried.clear()
            if self._stopped.is_set():
                return
            try:
                self._drain()
            except Exception as error:  # noqa: BLE001 (if this thread died, events would pile up in silence)
                failures = failures + 1 if self.failure else 1
                self._back_off(error, failures)
            else:
                self._hurried.wait(self._interval)

    def _drain(self) -> None:
        # Later events wait for the next round, so that a trickle gathers into batches.
        newest = self._outbox.newest_position()
        while self._outbox.has_pending(up_to=newest) and not self._stopped.is_set():
            try:
                with self._turn:
                    self._send_batch()
            except filelock.Timeout:
                self._stopped.wait(0.05)
        self.failure = None  # another process may have sent what this one could not

    def _send_batch(self) -> None:
        batch, dynamic = self._outbox.next_batch()
        for outcomes in deliver(batch, partial(self._api.ingest, dynamic=dynamic)):
            self.failure = None
            self._outbox.settle(outcomes)
            self._report(outcomes)

    def _back_off(self, error: Exception, failures: int) -> None:
        self.failure = error
        expected = error if isinstance(error, RequestFailed) else None
        log.log(
            logging.WARNING if expected and expected.transient else logging.ERROR,
            "Sending failed, and will be tried again. The events are safe in %s. %s",
            self._outbox.path,
            error,
            exc_info=expected is None,
        )
        self._stopped.wait(expected.retry_after if expected else 0)
        self._hurried.wait(self._api.backoff.delay(failures))

    def _report(self, outcomes: Outcomes) -> None:
        if refused := [outcome for outcome in outcomes.values() if isinstance(outcome, Refused)]:
            log.error(
                "Meterline refused %d event(s), now set aside in %s. The first: %s (request %s)",
                len(refused),
                self._outbox.path,
                refused[0].reason,
                refused[0].request_id,
            )
