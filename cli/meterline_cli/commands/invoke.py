"""`meterline invoke`"""

import json
import tempfile
from pathlib import Path
from typing import Annotated, Any

import typer


def invoke(
    function: Annotated[str, typer.Argument(metavar="FUNCTION", help="A folder of functions/, or its logical id.")],
    event: Annotated[Path, typer.Argument(metavar="EVENT.json", help="The payload, such as events/usage.json.")],
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Use this local stack, not a throw-away one that holds the sample events."),
    ] = None,
    api_key: Annotated[
        str | None,
        typer.Option(metavar="KEY", envvar="METERLINE_API_KEY", help="With --data, replaces the payload's key."),
    ] = None,
) -> None:
    """Run one function on a payload, without Docker.

    Its result goes to standard output, and its log to standard error.
    """
    from meterline_cli.local import invocation
    from meterline_cli.local.template import stack_template

    chosen = stack_template().function(function)
    payload = invocation.read_payload(event)
    if data and api_key and isinstance(payload.get("headers"), dict):
        payload["headers"]["x-api-key"] = api_key
    with tempfile.TemporaryDirectory(prefix="meterline-") as scratch:
        log = Path(scratch, "invocation.log")
        log.touch()
        with invocation.backend_for_invoking(data, Path(scratch)) as backend:
            try:
                result = invocation.invoke(chosen, payload, backend, log)
            finally:
                typer.echo(log.read_bytes(), err=True, nl=False)
    typer.echo(json.dumps(result, indent=2, ensure_ascii=False))
    if _reports_failure(result):
        raise typer.Exit(1)


def _reports_failure(result: Any) -> bool:
    return isinstance(result, dict) and (result.get("statusCode", 200) >= 400 or bool(result.get("batchItemFailures")))
