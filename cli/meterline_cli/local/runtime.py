"""What Lambda's Python runtime does: load a handler, then call it for one payload after another."""

import importlib.util
import json
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
import uuid
from collections.abc import Callable, Mapping
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from meterline_cli.local.isolation import REGION
from meterline_cli.local.payloads import ACCOUNT, PAYLOAD_LIMIT, Payload, encode
from meterline_cli.local.template import STACK_NAME, Function


class Context:
    """Lambda's context object."""

    def __init__(self, function: Function) -> None:
        self.aws_request_id = str(uuid.uuid4())
        self.function_name = f"{STACK_NAME}-{function.name}"
        self.function_version = "$LATEST"
        self.invoked_function_arn = f"arn:aws:lambda:{REGION}:{ACCOUNT}:function:{self.function_name}"
        self.memory_limit_in_mb = str(function.memory_mb)
        self.log_group_name = f"/aws/lambda/{self.function_name}"
        self.log_stream_name = f"local/{os.getpid()}"
        self._deadline = time.monotonic() + function.timeout_seconds

    def get_remaining_time_in_millis(self) -> int:
        return max(0, int((self._deadline - time.monotonic()) * 1000))


Handler = Callable[[Payload, Context], Any]


@cache
def load_handler(function: Function) -> Handler:
    """Imports a function's handler by path, under a name of its own, since every one of them is `app`."""
    module_name, attribute = function.handler.split(".")
    path = function.folder / f"{module_name}.py"
    spec = importlib.util.spec_from_file_location(f"{function.folder.name}_{module_name}", path)
    if spec is None or spec.loader is None:
        raise ImportError(f"{path} is not a Python module")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    handler: Handler = getattr(module, attribute)
    return handler


def work(connection: Connection, environment: Mapping[str, str], log: Path) -> None:
    """A worker process's whole life. It answers each `(function, payload)` with `(succeeded, result or reason)`."""
    # A terminal signals the whole process group, and the parent wants running invocations to finish.
    for terminal_signal in (signal.SIGINT, signal.SIGHUP):
        signal.signal(terminal_signal, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    os.environ.update(environment)
    with log.open("ab") as file:
        os.dup2(file.fileno(), sys.stdout.fileno())
        os.dup2(file.fileno(), sys.stderr.fileno())
    while True:
        try:
            function, payload = connection.recv()
        except EOFError:
            return
        outcome = _invoke(function, payload)
        sys.stdout.flush()
        connection.send(outcome)


def _invoke(function: Function, payload: bytes) -> tuple[bool, bytes]:
    context = Context(function)
    try:
        result = encode(load_handler(function)(json.loads(payload), context))
    except Exception as error:  # noqa: BLE001 (Lambda reports whatever a handler raises, and carries on)
        traceback.print_exc()
        return False, f"raised {type(error).__name__}: {error}".encode(errors="replace")
    if len(result) > PAYLOAD_LIMIT:
        return False, f"returned {len(result):,} bytes, and Lambda allows {PAYLOAD_LIMIT:,}".encode()
    return True, result


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
