"""The options by which operators' commands name a stack."""

from pathlib import Path
from typing import Annotated

import typer

_PANEL = "Which stack"

Stack = Annotated[
    str | None,
    typer.Option("--stack", metavar="NAME", help="A stack on AWS, with your credentials.", rich_help_panel=_PANEL),
]
Region = Annotated[
    str | None,
    typer.Option("--region", metavar="REGION", help="Its region, if not your profile's.", rich_help_panel=_PANEL),
]
Data = Annotated[
    Path | None,
    typer.Option("--data", metavar="DIR", help="A local stack's folder, served or not.", rich_help_panel=_PANEL),
]
