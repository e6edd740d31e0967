"""The disk under the embedded server. Redis ends when it cannot write its log, so counts are refused before that."""

import shutil
from pathlib import Path

from upwell_store.errors import FullError

# Left for what must go on: ticks under way, marks and deletions. A small disk keeps a tenth.
_RESERVE_BYTES = 64 << 20


class Disk:
    def __init__(self, folder: Path | None) -> None:
        self._folder = folder

    def shortage(self, wanted: int = 0) -> str | None:
        """A sentence that says so, if the disk has no room for this many more bytes."""
        if self._folder is None:
            return None
        try:
            total, _, free = shutil.disk_usage(self._folder)
        except OSError:
            return None
        # An ordinary batch may dip into the reserve, so that it is refused only once the status says why.
        reserve = min(_RESERVE_BYTES, total // 10)
        if not total or free >= max(reserve, wanted + reserve // 2):
            return None
        return (
            f"The data folder's disk is full, with {free / 1e6:,.1f} MB left, so counts are refused. Free some space."
        )

    def check(self, wanted: int = 0) -> None:
        if shortage := self.shortage(wanted):
            raise FullError(shortage)
