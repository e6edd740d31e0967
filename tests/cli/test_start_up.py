"""What makes a start fast. benchmarks/start_up.py measures the times."""

import subprocess
import sys

SLOW_TO_IMPORT = {"fastapi", "httpx", "numba", "numpy", "pydantic", "redis", "rich", "scipy"}


def test_help_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "upwell_cli", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "upwell_cli.serve" in imported
    assert not imported & SLOW_TO_IMPORT
