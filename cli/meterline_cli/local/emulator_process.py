"""The emulator's own process. It saves and exits when its standard input closes, as it does however its parent ends."""

import asyncio
import json
import os
import signal
import sys
from pathlib import Path

from filelock import FileLock
from hypercorn.asyncio import serve
from hypercorn.config import Config
from ministack.app import app


async def _told_to_stop() -> None:
    stop = asyncio.Event()
    loop = asyncio.get_running_loop()
    loop.add_reader(sys.stdin, stop.set)
    for stop_signal in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        loop.add_signal_handler(stop_signal, stop.set)
    await stop.wait()
    loop.remove_reader(sys.stdin)


def _refuse_damaged(state: Path) -> None:
    """ministack would start empty instead, and later save over what could have been rescued."""
    for file in state.glob("*.json"):
        try:
            json.loads(file.read_bytes())
        except ValueError as error:
            sys.exit(f"{file} is damaged ({error}). Restore it from a copy, or delete its folder to start afresh.")


def main(listener: int, state: Path) -> None:
    config = Config()
    config.bind = [f"fd://{listener}"]
    config.backlog = 256
    config.keep_alive_timeout = 3600
    config.loglevel = os.environ["LOG_LEVEL"]
    # The emulator of a stack that was killed may still be saving.
    with FileLock(state.with_suffix(".lock")):
        _refuse_damaged(state)
        asyncio.run(serve(app, config, shutdown_trigger=_told_to_stop))


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
