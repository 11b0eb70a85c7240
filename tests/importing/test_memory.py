import subprocess
import sys

import pytest

from tests.harness.served import METERLINE
from tests.importing.saving import as_excel_xlsx

MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def checked(file):
    """What a dry run prints, and its peak memory in bytes."""
    command = [*METERLINE, "import", file, "--meter", "llm", "--customer", "customer", "--value", "tokens", "--dry-run"]
    # A child starts with its parent's peak, so a small process stands between pytest and the one that is measured.
    *summary, peak = subprocess.check_output([sys.executable, "-c", MEASURE, *command], text=True).splitlines()
    return summary, int(peak) * (1 if sys.platform == "darwin" else 1024)


@pytest.mark.slow
def test_a_million_rows_are_checked_in_under_200_mb(tmp_path):
    file = tmp_path / "usage.csv"
    with file.open("w") as out:
        out.write("customer,timestamp,tokens\n")
        out.writelines(f"customer-{n % 50_000},2025-01-01T00:00:00.{n:06}Z,{n + 1}\n" for n in range(1_000_000))
    summary, peak = checked(file)
    assert summary[0].startswith("Checked 1,000,000 rows")
    assert summary[1] == f"  tokens: {1_000_000 * 1_000_001 // 2}"
    assert peak < 200_000_000


@pytest.mark.slow
def test_a_workbooks_texts_are_not_held_in_memory(tmp_path):
    file = tmp_path / "usage.xlsx"
    notes = [f"<t>{n:020000}</t>" for n in range(10_000)]  # 200 MB
    rows = [[0, 1, 2], *([3, 4, 5 + n] for n in range(len(notes)))]
    texts = [f"<t>{text}</t>" for text in ("customer", "tokens", "note", "acme", "7")]
    file.write_bytes(as_excel_xlsx(texts + notes, rows))
    summary, peak = checked(file)
    assert summary == ["Checked 10,000 rows.", "  tokens: 70000"]
    assert peak < 200_000_000
