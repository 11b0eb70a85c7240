"""The key with which a local stack is first used."""

import re

from meterline.access.keys import Keys
from meterline.aws.table import Table
from meterline_cli.failure import Failure
from meterline_cli.local.backend import Backend


def check_secret(secret: str) -> None:
    if not re.fullmatch(r"[!-~]{1,256}", secret):
        raise Failure("--api-key must fit in a header: use 1 to 256 ASCII characters, without spaces.")


def ensure_operator_key(backend: Backend, secret: str | None = None) -> str | None:
    """Makes `secret` an operator key. Given none, makes the stack's first key if it lacks one, and returns that."""
    keys = Keys(Table(backend.dynamodb, backend.environment["TABLE_NAME"]))
    if secret is not None:
        keys.create(None, description="Given on the command line", secret=secret)
    elif not list(keys.list(None)):
        return keys.create(None, description="Made at the first start")[1]
    return None
