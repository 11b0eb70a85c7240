import pytest

from meterline_client import Api, Backoff
from tests.client.scripted import Scripted


@pytest.fixture
def service():
    with Scripted() as scripted:
        yield scripted


@pytest.fixture
def api(service):
    with Api(service.url, "secret-key", backoff=Backoff(first=0.001, longest=0.01)) as connection:
        yield connection


@pytest.fixture
def outbox(tmp_path):
    return tmp_path / "outbox.db"
