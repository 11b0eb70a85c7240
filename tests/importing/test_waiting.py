import pytest

from meterline_cli.importing import waiting
from tests.client.scripted import Answer


@pytest.fixture
def load_and_wait(load, service):
    """The first `(pending, dead letters)` is the status before the rows are sent, and the rest follow them."""

    def run(*statuses):
        before, *after = (Answer(200, {"pending": pending, "dead_letters": dead}) for pending, dead in statuses)
        no_such_meter = send = service.ingest
        service.script += [no_such_meter, before, send, *after]
        return load("n\n1\n", "--for-customer acme --value n --wait")

    return run


def test_it_waits_for_two_empty_readings_in_a_row_and_overlooks_old_dead_letters(load_and_wait, service):
    assert load_and_wait((0, 4), (0, 4), (1, 4), (0, 4), (0, 4)).error is None
    assert not service.script


def test_a_new_dead_letter_fails_the_wait(load_and_wait):
    assert "meterline redrive" in load_and_wait((0, 4), (0, 5)).error


def test_it_gives_up_only_while_something_is_pending(load_and_wait, monkeypatch):
    monkeypatch.setattr(waiting, "PATIENCE", 0)
    assert "still has 1,200 pending" in load_and_wait((0, 0), (1200, 0)).error
    assert load_and_wait((0, 0), (0, 0), (0, 0)).error is None
