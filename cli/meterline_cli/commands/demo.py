"""`meterline demo`"""

import shutil
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Annotated
from urllib.parse import urlencode

import typer

from meterline_cli.failure import Failure


def demo(
    open_console: Annotated[
        bool, typer.Option("--open", help="Then keep the stack running, and open its console in a browser.")
    ] = False,
) -> None:
    """Meter a real trace on a throw-away stack, send it all again, and show that the totals stand."""
    from meterline_cli.local.data_folder import DataFolder
    from meterline_cli.local.operator_key import new_operator_key
    from meterline_cli.local.stack import running
    from meterline_cli.local.stopping import interrupt_on_signals, wait_for_interrupt

    interrupt_on_signals()
    typer.echo("Starting a local stack: the real functions, on an emulator of DynamoDB and SQS.", err=True)
    with tempfile.TemporaryDirectory(prefix="meterline-") as scratch, running(DataFolder(Path(scratch)), 0) as stack:
        api_key = new_operator_key(stack.backend)
        _meter_twice(stack.url, api_key)
        if open_console:
            _open_console(stack.url, api_key)
            wait_for_interrupt(stack.backend)
        else:
            _suggest()


def _meter_twice(url: str, api_key: str) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress

    from meterline_cli import trace
    from meterline_cli.importing.waiting import wait_until_counted
    from meterline_client import Api

    events = trace.read_events()
    typer.echo("The trace is an hour of requests to an LLM service (Azure Public Dataset, CC BY 4.0).\n", err=True)
    totals = []
    progress = Progress("{task.description}", BarColumn(), MofNCompleteColumn(), console=Console(stderr=True))
    with Api(url, api_key) as api, progress:
        for step in ("Sending it, to a meter that the events create", "Sending it all again"):
            task = progress.add_task(step, total=len(events))
            for acknowledged in trace.send(api, events):
                progress.advance(task, acknowledged)
            wait_until_counted(api)
            totals.append(trace.read_totals(api))
        duplicates = trace.count_duplicates(url, api_key)
    once, twice = totals
    typer.echo(err=True)
    typer.echo(f"{twice.events:>12,} events counted")
    typer.echo(f"{duplicates:>12,} duplicates flagged")
    typer.echo(f"{twice.context_tokens:>12,} context tokens")
    typer.echo(f"{twice.generated_tokens:>12,} generated tokens")
    if once != twice:
        raise Failure(f"Sending the trace again changed its totals, from {once}. That is a bug: please report it.")
    typer.echo("\nEach figure was read back from the service. The second sending changed no total.", err=True)


def _open_console(url: str, api_key: str) -> None:
    from meterline_cli import trace

    view = {"meter": trace.METER, "value": trace.CONTEXT_TOKENS, "from": trace.START, "to": trace.END}
    address = f"{url}/console#/usage?{urlencode(view | {'window': 'minute'}, safe=':')}"
    typer.echo(f"\nConsole  {address}\nAPI key  {api_key}")
    typer.echo("Paste the key into the console. Ctrl-C stops the stack and discards its data.", err=True)
    # With some browsers, `open` does not return until the browser is closed.
    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _suggest() -> None:
    # `make demo` runs it from an environment that is not on the PATH.
    command = "meterline" if shutil.which("meterline") or sys.argv[0].endswith(".py") else sys.argv[0]
    typer.echo(
        "\nTry next:\n"
        f"  {command} demo --open    see this trace in the console\n"
        f"  {command} serve          run a stack that keeps your own events\n"
        f"  {command} import --help  load a CSV, JSON or Excel file into it",
        err=True,
    )
