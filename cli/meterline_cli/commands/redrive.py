"""`meterline redrive`"""

from typing import Annotated

import typer

from meterline_cli.commands.target_options import Data, Region, Stack


def redrive(
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count the dead letters, and move none.")] = False,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Send dead letters back to their queues. Nothing counts twice."""
    from meterline_cli.operations import redrive as dead_letters
    from meterline_cli.operations.target import open_target

    with open_target(stack, region, data) as target:
        for queue, messages in dead_letters.redrive(target, dry_run=dry_run):
            typer.echo(f"{queue}: {messages:,} {'to send back' if dry_run else 'sent back'}")
