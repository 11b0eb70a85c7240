import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.faults.mutants import mutated
from tests.faults.simulation import simulate


@pytest.mark.parametrize("seed", range(3))
def test_every_promise_holds(seed):
    assert simulate(seed).complaints == [], f"python -m tests.faults --replay {seed}"


@pytest.mark.parametrize(
    ("mutant", "symptom"),
    [
        ("claim-before-queueing", "but the winner is None"),
        ("bump-before-writing", "usage ("),
        ("failed-condition-is-duplicate", "is flagged as a duplicate"),
    ],
)
def test_a_mistake_is_caught(mutant, symptom):
    with mutated(mutant):
        assert any(symptom in complaint for seed in range(100) for complaint in simulate(seed).complaints)


def test_a_seed_replays_exactly_in_another_process():
    def replay(hash_seed):
        command = [sys.executable, "-m", "tests.faults", "--replay", "3"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output(command, cwd=Path(__file__).parents[2], env=environment, text=True)

    assert replay("1").splitlines() == [*simulate(3).trace, "Every promise held."]
