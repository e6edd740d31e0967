"""The first release, from the repository's history, to run beside today's code with the same libraries."""

import io
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

COMMIT = "3acd245"
_ROOT = Path(__file__).parents[1]
_FOLDERS = ("cli", "core", "service", "store", "workers")


def released_path() -> str:
    """A PYTHONPATH under which `upwell` is the release. The copy stays in `.venv`, with what it has compiled."""
    copy = _ROOT / ".venv" / f"upwell-{COMMIT}"
    if not copy.exists():
        archive = subprocess.run(["git", "archive", COMMIT, *_FOLDERS], cwd=_ROOT, capture_output=True, check=True)
        with tempfile.TemporaryDirectory(dir=copy.parent) as folder:
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(Path(folder, "copy"))
            Path(folder, "copy").rename(copy)
    return os.pathsep.join(str(copy / folder) for folder in _FOLDERS)
