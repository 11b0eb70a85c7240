"""The options of commands that talk to a running service."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from meterline_cli.failure import Failure
from meterline_cli.terminal import printable

if TYPE_CHECKING:
    from meterline_client import Api

_PANEL = "Service"

Url = Annotated[
    str | None,
    typer.Option("--url", envvar="METERLINE_URL", metavar="URL", help="The API's address.", rich_help_panel=_PANEL),
]
ApiKey = Annotated[
    str | None, typer.Option(envvar="METERLINE_API_KEY", metavar="KEY", help="An API key.", rich_help_panel=_PANEL)
]
Platform = Annotated[
    str | None, typer.Option(metavar="ID", help="The platform that an operator key acts in.", rich_help_panel=_PANEL)
]


@contextmanager
def connected(url: str | None, api_key: str | None, platform: str | None) -> Iterator["Api"]:
    from meterline_client import Api, RequestFailed

    if not url:
        raise Failure("Name the service with --url, or set METERLINE_URL.")
    if not api_key:
        raise Failure("Give an API key with --api-key, or set METERLINE_API_KEY.")
    try:
        api = Api(url, api_key, platform=platform)
    except ValueError as error:
        raise Failure(str(error)) from error
    with api:
        try:
            yield api
        except RequestFailed as error:
            raise Failure(printable(str(error))) from error
