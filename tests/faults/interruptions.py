"""Faults placed by hand, at one AWS call of a `stack`."""

from contextlib import contextmanager

from botocore.exceptions import ReadTimeoutError

from tests.faults.sdk import Killed


@contextmanager
def at_call(client, operation, happening, *, after=False, skip=0):
    """Lets something happen just before, or just after, the next call of this kind."""
    event = f"{'after' if after else 'before'}-call.*.{operation}"
    calls = []

    def hook(**_):
        calls.append(operation)
        if len(calls) == skip + 1:
            happening()

    client.meta.events.register(event, hook)
    try:
        yield
    finally:
        client.meta.events.unregister(event, hook)
    assert len(calls) > skip, f"there was no such {operation}"


def die():
    raise Killed


def time_out():
    raise ReadTimeoutError(endpoint_url="simulated")
