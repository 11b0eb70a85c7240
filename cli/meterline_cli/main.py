"""The `meterline` command."""

import logging
import sys

import typer

from meterline_cli.commands.serve import serve
from meterline_cli.failure import Failure

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

app.command()(serve)


@app.callback()
def meterline() -> None:
    """Usage metering in which every event counts exactly once."""


def main() -> None:
    logging.basicConfig(format="%(message)s")
    try:
        app()
    except Failure as failure:
        sys.exit(f"Error: {failure}")
