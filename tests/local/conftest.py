from contextlib import closing
from pathlib import Path

import pytest

from meterline_cli.local.template import Function
from meterline_cli.local.workers import Workers, preload


@pytest.fixture(scope="module")
def probe():
    routes = ("GET /things/{name}", "GET /things/special", "POST /things", "GET /deep/{rest+}", "$default")
    return Function("Probe", Path(__file__).parent / "probe", "app.handler", 29, 128, routes, ())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("probe")


@pytest.fixture(scope="module")
def workers(folder):
    preload()
    environment = {"TABLE_NAME": "probe-table", "INVOCATIONS": str(folder / "invocations")}
    with closing(Workers(3, environment, folder / "log")) as pool:
        yield pool
