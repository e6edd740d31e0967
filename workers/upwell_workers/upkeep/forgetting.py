"""Taking users and words out of stored posts, once no replay can reach their slices."""

from upwell.domain.features import POSTS
from upwell_store.formats.frames import compact_frames
from upwell_store.networks.status import Status
from upwell_store.work.commit import BEGINNING, Checkpoint
from upwell_store.work.lease import Lease
from upwell_workers.threads import compute
from upwell_workers.ticks.checkpoints import BACKLOG_SPACING

_SLICES_AT_ONCE = 100


class Forgetter:
    def __init__(self) -> None:
        self._through: int | None = None

    async def forget(self, lease: Lease, status: Status, oldest: Checkpoint) -> None:
        """Up to the oldest checkpoint that is committed."""
        if POSTS not in status.features or oldest == BEGINNING:
            return
        if self._through is None or self._through > oldest.slice:  # The last worker may have died before it did this.
            self._through = oldest.slice - 2 * max(status.settings.correction_slices, BACKLOG_SPACING)
        while self._through < oldest.slice:
            logs, covered = await lease.read_slices(self._through, oldest.slice, _SLICES_AT_ONCE)
            for number, log in logs.items():
                frame = await compute(compact_frames, number, log, status.settings.measurements, True)
                if frame != log:
                    await lease.compact(number, len(log), frame)
            self._through = covered
