"""How long each function takes to load in a new process, against the libraries that any such function loads."""

import os
import subprocess
import sys
from tempfile import TemporaryDirectory

from benchmarks.tables import table
from meterline_cli.local.template import stack_template

_FLOOR = "import boto3, aws_lambda_powertools.event_handler; from pydantic import BaseModel, Field"
_TRIES = 7


def report() -> str:
    programs = {"boto3, pydantic and Powertools' handler": _FLOOR} | {
        function.folder.name: f"sys.path.insert(0, {str(function.folder)!r}); import app"
        for function in stack_template().functions
    }
    # Round by round, so that a busy moment of the machine's falls on all alike.
    with TemporaryDirectory() as bytecode:
        rounds = [[_seconds(program, bytecode) for program in programs.values()] for _ in range(_TRIES)]
    best = [min(tries) for tries in zip(*rounds, strict=True)]
    rows = [
        [name, f"{1e3 * seconds:.0f}", f"{seconds / best[0]:.2f}×"]
        for name, seconds in zip(programs, best, strict=True)
    ]
    return table("Cold starts", ["imports of", "ms of CPU", "against the first"], rows)


def _seconds(program: str, bytecode: str) -> float:
    """The first round fills `bytecode`, which a deployed layer carries ready."""
    timed = f"import sys, time; started = time.process_time(); {program}; print(time.process_time() - started)"
    environment = os.environ | {"PYTHONPYCACHEPREFIX": bytecode, "PYTHONDONTWRITEBYTECODE": ""}
    return float(subprocess.check_output([sys.executable, "-P", "-c", timed], env=environment))
