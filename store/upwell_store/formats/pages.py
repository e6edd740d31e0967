"""A batch as `append.lua` takes it: in pages that are each a short while's work for Redis, and with its outline."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import accumulate

import msgspec
import numpy as np

from upwell.domain.counts import Feature, Mode, SliceCounts
from upwell.domain.features import POSTS, USERS
from upwell_store.formats.frames import pack_frame
from upwell_store.formats.slots import Numbering

# Filing a slice takes Redis about 15 microseconds.
PAGE_SLICES = 1000
_LISTED_SLICES = 100


class Outline(msgspec.Struct, frozen=True, array_like=True):
    """What the answer to a batch says of it. It is kept with the receipt, as a repeat may no longer be readable."""

    rows: int = 0
    first: int | None = None
    last: int | None = None
    before_last: list[int] = []  # how far each of its latest slices is before the last
    notes: list[str] = []
    unplaced: int = 0

    @property
    def latest_slices(self) -> list[int]:
        """A hundred at most, rising."""
        return [] if self.last is None else [self.last - distance for distance in self.before_last]


class PackedBatch(msgspec.Struct, frozen=True):
    outline: Outline
    features: list[str]
    index: bytes  # for each slice, two int64: its number, and the rows up to and including it
    pages: list[bytes]  # frames end to end


def pack_batch(
    batch: Sequence[SliceCounts], mode: Mode, numbering: Numbering, notes: Sequence[str], totals: Collection[str] = ()
) -> PackedBatch:
    if not batch:
        return PackedBatch(Outline(notes=list(notes)), [], b"", [])
    slices = [counts.slice for counts in batch]
    rows = list(accumulate(counts.rows for counts in batch))
    before_last = [slices[-1] - number for number in slices[-_LISTED_SLICES:]]
    return PackedBatch(
        outline=Outline(rows[-1], slices[0], slices[-1], before_last, list(notes)),
        features=list({f"{on}:{name}" for counts in batch for on, name in _full_features(counts)}),
        index=np.array([slices, rows], "<i8").T.tobytes(),
        pages=[
            b"".join(_frames(mode, numbering.stored(counts), totals) for counts in batch[start : start + PAGE_SLICES])
            for start in range(0, len(batch), PAGE_SLICES)
        ],
    )


def _frames(mode: Mode, counts: SliceCounts, totals: Collection[str]) -> bytes:
    """A running total replaces the one that was posted before it, whatever the batch's mode."""
    if not totals:
        return pack_frame(mode, counts)
    replacing = {feature: column for feature, column in counts.columns.items() if feature.name in totals}
    if not replacing:
        return pack_frame(mode, counts)
    others = {feature: column for feature, column in counts.columns.items() if feature not in replacing}
    return pack_frame(mode, replace(counts, columns=others)) + pack_frame("set", SliceCounts(counts.slice, replacing))


def _full_features(counts: SliceCounts) -> list[Feature]:
    of_posts = [POSTS, USERS] if any(counts.posts.users) else [POSTS] if counts.posts else []
    return [*counts.columns, *of_posts]
