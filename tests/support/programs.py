"""System programs that some tests need."""

import os
import shutil

import pytest


def require_program(name, package=None):
    """The program's path. Without it the test is skipped, or fails if CI is set."""
    path = shutil.which(name)
    if path is None:
        advice = f"This test needs {name}. On Debian: apt install {package or name}"
        if os.environ.get("CI"):
            pytest.fail(advice)
        pytest.skip(advice)
    return path
