"""`meterline serve`"""

from pathlib import Path
from typing import Annotated

import typer


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The API's port; 0 picks a free one.")] = 8080,
    data: Annotated[Path, typer.Option(metavar="DIR", help="Where to keep data and logs.")] = Path(".meterline"),
    api_key: Annotated[
        str | None,
        typer.Option(metavar="KEY", help="Make this text an operator key. Without it, the first start makes one."),
    ] = None,
    aws_endpoint: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Use an emulator of DynamoDB and SQS that already runs on this machine."),
    ] = None,
) -> None:
    """Run the whole stack on 127.0.0.1, for development."""
    from meterline_cli.local import operator_key
    from meterline_cli.local.data_folder import DataFolder
    from meterline_cli.local.stack import running
    from meterline_cli.local.stopping import interrupt_on_signals, wait_for_interrupt

    if api_key is not None:
        operator_key.check_secret(api_key)
    folder = DataFolder(data)
    interrupt_on_signals()
    with running(folder, port, aws_endpoint) as stack:
        if api_key is not None:
            operator_key.adopt_operator_key(stack.backend, api_key)
        typer.echo(f"API           {stack.url}")
        typer.echo(f"Console       {stack.url}/console")
        if not operator_key.has_operator_key(stack.backend):
            typer.echo(f"API key       {operator_key.new_operator_key(stack.backend)}  (shown only this once)")
        typer.echo(f"AWS endpoint  {stack.backend.endpoint}")
        typer.echo(f"Log           {folder.function_log}")
        typer.echo("Meterline is ready. Ctrl-C stops it.")
        wait_for_interrupt(stack.backend)
