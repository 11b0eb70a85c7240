"""How long each function takes to load in a new process, against the libraries that any such function loads."""

import os
import subprocess
import sys
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.tables import table
from meterline_cli.local.template import Function, stack_template

_TRIES = 9
# All in one process, so that a busy moment of the machine's falls on every step alike.
_STEPS = (
    "import boto3, aws_lambda_powertools.{handler}; from pydantic import BaseModel, Field",
    "import app",
    "from meterline.aws import clients; clients.dynamodb(), clients.sqs()",
)


def report() -> str:
    with TemporaryDirectory() as bytecode:
        rows = [_measure(function, bytecode) for function in stack_template().functions]
    return table("Cold starts", ["function", "libraries ms", "with ours ms", "ratio", "with AWS clients ms"], rows)


def _measure(function: Function, bytecode: str) -> list[str]:
    """The first try fills `bytecode`, which a deployed layer carries ready."""
    program = "from time import process_time as now; start = now(); " + "".join(
        f"{step}; print(now() - start); " for step in _STEPS
    )
    program = program.format(handler="utilities.batch" if function.triggers else "event_handler")
    environment = os.environ | {
        "PYTHONPYCACHEPREFIX": bytecode,
        "PYTHONDONTWRITEBYTECODE": "",
        "AWS_ENDPOINT_URL": "http://127.0.0.1:1",  # making a client connects to nothing
    }
    outputs = (
        subprocess.check_output([sys.executable, "-c", program], env=environment, cwd=function.folder)
        for _ in range(_TRIES)
    )
    tries = [[1e3 * float(seconds) for seconds in output.split()] for output in outputs]
    libraries, ours, clients = (f"{median(step):.0f}" for step in zip(*tries, strict=True))
    return [function.folder.name, libraries, ours, f"{median(each[1] / each[0] for each in tries):.2f}", clients]
