import pytest

from meterline_cli.failure import Failure
from meterline_cli.local.isolation import require_loopback


@pytest.mark.parametrize("endpoint", ["http://127.0.0.1:4566", "http://localhost:4566/", "https://[::1]:4566"])
def test_an_endpoint_on_this_machine_is_accepted(endpoint):
    assert require_loopback(endpoint) == endpoint


@pytest.mark.parametrize(
    "endpoint",
    [
        "https://aws.example",
        "http://192.0.2.1:4566",
        "http://localhost.example:4566",
        "http://127.0.0.1@aws.example",
        "http://aws.example\\@127.0.0.1",
        "127.0.0.1:4566",
        "http://127.0.0.1:port",
        "",
    ],
)
def test_any_other_endpoint_is_refused(endpoint):
    with pytest.raises(Failure, match="on this machine"):
        require_loopback(endpoint)
