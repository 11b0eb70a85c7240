"""Turns the signals that ask a process to end into an orderly exit."""

import signal
import time
from types import FrameType
from typing import NoReturn

from meterline_cli.local.backend import Backend

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def interrupt_on_signals() -> None:
    """Makes the first such signal raise KeyboardInterrupt. Later ones are ignored, as they would cut saving short."""

    def interrupt(_signal: int, _frame: FrameType | None) -> NoReturn:
        for each in _SIGNALS:
            signal.signal(each, signal.SIG_IGN)
        raise KeyboardInterrupt

    for each in _SIGNALS:
        # nohup ignores SIGHUP, and means it.
        if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN:
            signal.signal(each, interrupt)


def wait_for_interrupt(backend: Backend) -> None:
    try:
        while True:
            backend.check()
            time.sleep(1)
    except KeyboardInterrupt:
        return
