"""Runs the SAM CLI that .ci/sam-tools.sh installs."""

import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
NOWHERE = "http://127.0.0.1:1"  # for commands that have no business calling AWS


def copy_project(destination):
    """SAM writes into the folder that it builds."""
    for folder in ("functions", "layers"):
        shutil.copytree(ROOT / folder, destination / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("template.yaml", "samconfig.toml"):
        shutil.copy(ROOT / file, destination)
    return destination


def sam(project, *arguments, endpoint=NOWHERE, **variables):
    assert shutil.which("sam"), "sam is not on the PATH: run this file through its lane in .ci/lanes"
    environment = os.environ | {"AWS_ENDPOINT_URL": endpoint, "SAM_CLI_TELEMETRY": "0", "SAM_CLI_POLL_DELAY": "0.2"}
    done = subprocess.run(
        ["sam", *arguments], cwd=project, env=environment | variables, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
