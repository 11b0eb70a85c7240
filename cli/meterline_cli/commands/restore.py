"""`meterline restore`"""

from pathlib import Path
from typing import Annotated

import typer

from meterline_cli.commands.target_options import Data, Region, Stack


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `meterline export` wrote.")],
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Put an exported platform into a stack that does not have it. Its references stay taken."""
    from meterline_cli.operations import export_file
    from meterline_cli.operations.restore import restore as restore_platform
    from meterline_cli.operations.target import open_target

    header = export_file.check(file)
    with open_target(stack, region, data, create=True) as target:
        claims = restore_platform(target.services, file, header)
    typer.echo(f"Restored the platform {header.platform} as of {header.exported_at}, with {claims:,} claims.")
