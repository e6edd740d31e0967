"""What makes a start fast. benchmarks/start_up.py measures the times."""

import subprocess
import sys

from tests.support.processes import clean_environment
from upwell_cli.precompile import compile_kernels
from upwell_cli.server.child import upwell_command

SLOW_TO_IMPORT = {"fastapi", "httpx", "numba", "numpy", "pydantic", "redis", "rich", "scipy"}


def test_help_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "upwell_cli", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "upwell_cli.commands.serve" in imported
    assert not imported & SLOW_TO_IMPORT


def test_a_second_start_compiles_nothing():
    compile_kernels()
    environment = clean_environment(NUMBA_DEBUG_CACHE="1")
    command = upwell_command(module="upwell_cli.precompile")
    log = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    assert "data loaded from" in log
    assert "data saved to" not in log
