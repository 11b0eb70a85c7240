"""These tests run each function in a process of its own, behind the local gateway, which has AWS's limits."""

import secrets

import pytest

from benchmarks.rig import METERLINE, deployed
from meterline_cli.local import workers
from meterline_cli.local.emulator import emulating

MEMORY_CAP_MB = 256


@pytest.fixture(scope="session")
def emulator(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("limits")
    workers.preload()
    with emulating(scratch / "state", scratch / "log") as running:
        yield running


@pytest.fixture(scope="module")
def shared_rig(emulator):
    with deployed(emulator, METERLINE, "Limits") as made:
        yield made


@pytest.fixture
def rig(shared_rig):
    """A platform of the test's own. The cap on time is each function's time-out; the cap on memory is checked here."""
    shared_rig.http.headers.update({"x-platform-id": secrets.token_hex(8), "content-type": "application/json"})
    yield shared_rig
    assert max((each.peak_mb for each in shared_rig.take_invocations()), default=0) <= MEMORY_CAP_MB
