"""The embedded server's folder, which only one server may use at a time."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from upwell.errors import UpwellError

# After a kill -9, the old server's processes need a moment to go.
_HANDOVER_SECONDS = 2


@contextmanager
def locked(folder: Path) -> Iterator[int]:
    """Create and lock `folder`. The kernel frees the lock with the last holder of its descriptor, so none is stale."""
    import fcntl  # Not on Windows, which has no embedded server either.

    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = os.open(folder / "upwell.lock", os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise UpwellError(f"cannot keep data in {folder}: {cause}. Choose another with --data-dir.") from None
    try:
        deadline = time.monotonic() + _HANDOVER_SECONDS
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    holder = os.read(lock, 20).decode(errors="replace").strip()
                    raise UpwellError(
                        f"the data folder {folder} is in use by another Upwell (process {holder}). "
                        "Stop that one, or choose another folder with --data-dir."
                    ) from None
                time.sleep(0.05)
        os.ftruncate(lock, 0)
        os.write(lock, b"%d\n" % os.getpid())
        yield lock
    finally:
        os.close(lock)
