"""Folding late batches into their closed slices."""

from dataclasses import dataclass, replace

import numpy as np

from upwell.arrays import Floats
from upwell.domain.counts import RESTATED
from upwell.domain.features import always_full
from upwell.domain.posts import post_columns
from upwell.domain.tick import JudgedColumn
from upwell_store.formats.blocks import pack_blocks, unpack_blocks
from upwell_store.formats.frames import compact_frames, split_frames
from upwell_store.networks.definitions import StoredNetwork
from upwell_store.work.commit import Blocks
from upwell_store.work.lease import Lease
from upwell_workers.threads import compute

# One script commits a correction, so more than this waits for the next. Any correction window fits.
_MOST_SLICES = 2000
_MOST_BATCHES = 5000


@dataclass(frozen=True)
class LateSlice:
    """A slice's frames without and with its late counts."""

    slice: int
    before: bytes
    after: bytes


async def read_late_slices(
    lease: Lease, stored: StoredNetwork, batches: int, forgotten: int
) -> tuple[int, list[LateSlice]]:
    """How many of the first late batches it took, and the slices that they change, rising.

    Setting a count to what it was changes nothing. Slices up to `forgotten` keep no users.
    """
    taken, by_slice = await compute(_by_slice, await lease.read_late(min(batches, _MOST_BATCHES)))
    late_slices = []
    for number, frames in sorted(by_slice.items()):
        before = await lease.read_slice(number)
        if late := await compute(_revise, stored, number, before, frames, number <= forgotten):
            late_slices.append(late)
    return taken, late_slices


def recount(stored: StoredNetwork, late: LateSlice, blocks: Blocks) -> Blocks:
    """The series of a slice that is not judged again: a count that changed keeps its expectation but no p-value."""
    settings, recounted = stored.network.settings, dict(blocks)
    after = stored.read_counts(late.slice, late.after)
    for feature, column in {**post_columns(after.posts), **after.unpacked(always_full(settings)).columns}.items():
        if feature.name in settings.cumulative:
            continue  # What came is a total, and no count.
        slots = stored.numbering.slots(feature)
        old = unpack_blocks(feature, blocks, slots)
        counts = old.counts.copy()
        if np.isnan(counts).all() and settings.absent == "zero" and feature.name not in settings.measurements:
            counts[:] = 0
        counts[column.series] = column.values
        recounted.update(pack_blocks(feature, _with_counts(old, counts), slots))
    return recounted


def slices_changed(stored: StoredNetwork, late: LateSlice) -> list[int]:
    """With a reporting delay: the slices that a late slice's reports are about."""
    columns = stored.read_counts(late.slice, late.after).columns.values()
    return sorted({late.slice - age for column in columns for age in np.unique(column.age_of_rows).tolist()})


def recount_reports(stored: StoredNetwork, late: LateSlice, number: int, blocks: Blocks) -> Blocks:
    """As `recount`, for one of `slices_changed`. Other slices hold reports about it too, so it moves by the change."""
    recounted = dict(blocks)
    before, after = (stored.read_counts(late.slice, log).columns for log in (late.before, late.after))
    for feature, column in after.items():
        slots = stored.numbering.slots(feature)
        old = unpack_blocks(feature, blocks, slots)
        counts, measured = old.counts.copy(), feature.name in stored.network.settings.measurements
        for sign, given in ((-1, before.get(feature, column.take(slice(0)))), (1, column)):
            rows = given.take((given.age_of_rows == late.slice - number) & ~np.isnan(given.values))
            whole = measured | (rows.mark_of_rows & RESTATED > 0)
            counts[rows.series] = np.nan_to_num(counts[rows.series])
            np.add.at(counts, rows.series[~whole], sign * rows.values[~whole])
            counts[rows.series[whole]] = rows.values[whole]
        recounted.update(pack_blocks(feature, _with_counts(old, counts), slots))
    return recounted


def _with_counts(old: JudgedColumn, counts: Floats) -> JudgedColumn:
    return replace(old, counts=counts, p_values=np.where(counts == old.counts, old.p_values, np.nan))


def _by_slice(batches: list[bytes]) -> tuple[int, dict[int, list[memoryview]]]:
    frames: dict[int, list[memoryview]] = {}
    for taken, batch in enumerate(batches):
        if len(frames) > _MOST_SLICES:
            return taken, frames
        for number, frame in split_frames(batch):
            frames.setdefault(number, []).append(frame)
    return len(batches), frames


def _revise(
    stored: StoredNetwork, number: int, before: bytes, frames: list[memoryview], forget: bool
) -> LateSlice | None:
    measurements = stored.network.settings.measurements
    after = compact_frames(number, b"".join([before, *frames]), measurements, forget)
    return None if after == compact_frames(number, before, measurements, forget) else LateSlice(number, before, after)
