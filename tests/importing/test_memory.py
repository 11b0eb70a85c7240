import subprocess
import sys

import pytest

from tests.harness.served import METERLINE

MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@pytest.mark.slow
def test_a_million_rows_are_checked_in_under_200_mb(tmp_path):
    file = tmp_path / "usage.csv"
    with file.open("w") as out:
        out.write("customer,timestamp,tokens\n")
        out.writelines(f"customer-{n % 50_000},2025-01-01T00:00:00.{n:06}Z,{n + 1}\n" for n in range(1_000_000))
    command = [*METERLINE, "import", file, "--meter", "llm", "--customer", "customer", "--value", "tokens", "--dry-run"]
    # A child starts with its parent's peak, so a small process stands between pytest and the one that is measured.
    output = subprocess.check_output([sys.executable, "-c", MEASURE, *command], text=True)
    *summary, peak = output.splitlines()
    assert summary[0].startswith("Checked 1,000,000 rows")
    assert summary[1] == f"  tokens: {1_000_000 * 1_000_001 // 2}"
    assert int(peak) * (1 if sys.platform == "darwin" else 1024) < 200_000_000
