"""When to take a checkpoint, and which to keep.

A correction needs one from before the correction window. Taking one per window spreads its cost over that many
ticks, and bounds any replay to two windows.
"""

from collections.abc import Sequence

from upwell.domain.settings import Settings
from upwell_store.networks.status import Status
from upwell_store.work.commit import BEGINNING, Checkpoint

# With a window of a slice or two, snapshots would cost more than the ticks between them.
_LEAST_SPACING = 8
# Far behind the last closed slice no correction can reach, and checkpoints only bound the work that a crash repeats.
BACKLOG_SPACING = 500


def next_due(kept: Sequence[Checkpoint], status: Status) -> int:
    """The slice after whose tick to take the next."""
    assert status.first_slice is not None
    assert status.closed_through is not None
    window = status.settings.correction_slices
    last = _spaced(kept, window)[-1]
    start = status.first_slice - 1 if last == BEGINNING else last.slice
    earliest, latest = start + max(window, _LEAST_SPACING), start + max(window, BACKLOG_SPACING)
    return min(max(earliest, status.closed_through - window), latest)


def worth_keeping(ordered: Sequence[Checkpoint], processed: int, settings: Settings) -> list[Checkpoint]:
    """The newest from before the window, those a window apart after it, and the newest of all: three at most."""
    window = settings.correction_slices
    anchor = max((index for index, each in enumerate(ordered) if each.slice <= processed - window), default=0)
    kept = _spaced(ordered[anchor:], window)
    return kept if kept[-1] is ordered[-1] else [*kept, ordered[-1]]


def _spaced(checkpoints: Sequence[Checkpoint], window: int) -> list[Checkpoint]:
    spaced = [checkpoints[0]]
    for each in checkpoints[1:]:
        if each.slice - spaced[-1].slice >= window:
            spaced.append(each)
    return spaced
