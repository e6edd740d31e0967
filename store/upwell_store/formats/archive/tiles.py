"""Tiles: all that is kept of 64 slots of one feature over one segment, with each count stored once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from urllib.parse import quote

import msgspec
import numpy as np

from upwell.arrays import Flags, Floats
from upwell.domain.counts import Feature
from upwell_store.formats.archive.exact import Exact
from upwell_store.formats.archive.planes import Planes, pack_integers, unpack_integers
from upwell_store.formats.archive.rounded import Deviations, Expectations, PValues
from upwell_store.formats.envelope import seal, unseal

# A segment is so many slices, from a multiple of that number on.
SEGMENT_SLICES = 256
# Reading one series unpacks a whole tile of each segment, while each tile costs some hundred bytes.
TILE_SLOTS = 64
# Beside its tiles, a segment has a value of this name that says which of its slices were judged.
JUDGED = "judged"
# Of `JudgedColumn`'s.
FIGURES = ("counts", "expected", "p_values", "deviations", "denominators")


@dataclass(frozen=True, eq=False)
class Tile:
    """A row for each slot and a column for each slice. NaN is missing."""

    counts: Floats
    expected: Floats
    p_values: Floats
    deviations: Floats
    denominators: Floats
    posted: Flags  # the slice's frames have a row for this slot
    sums: Floats  # of those rows
    tallies: Floats  # of a measurement: the weight of those rows

    @classmethod
    def empty(cls, slots: int) -> Tile:
        shape = slots, SEGMENT_SLICES
        figures = {name: np.full(shape, np.nan, np.float32) for name in FIGURES}
        return cls(**figures, posted=np.zeros(shape, bool), sums=np.full(shape, np.nan), tallies=np.full(shape, np.nan))

    def rows(self, first: int, stop: int) -> Tile:
        """A view, through which they can be changed."""
        return Tile(*(table[first:stop] for table in self._tables))

    def put(self, first: int, other: Tile) -> None:
        for table, part in zip(self._tables, other._tables, strict=True):
            table[first : first + len(part)] = part

    @property
    def slots(self) -> int:
        """Up to the last that holds anything."""
        held = self.posted | ~(np.isnan(self.counts) & np.isnan(self.expected) & np.isnan(self.denominators))
        return int(np.flatnonzero(held.any(axis=1)).max(initial=-1)) + 1

    @property
    def _tables(self) -> list[np.ndarray]:
        return [getattr(self, each.name) for each in fields(self)]


class _Packed(msgspec.Struct, array_like=True):
    slots: int
    counts: Exact  # in double precision where that is what was posted
    # Feeds post every count or only those above zero, so each of these tends to be the same throughout.
    posted_counts: Planes
    posted_blanks: Planes
    differs: Planes  # the sum is not the count: it is a running total, or over several measurements
    sums: Exact | None  # of those
    are_totals: bool
    tallies: Exact | None
    denominators: Exact | None
    expected: Expectations
    deviations: Deviations
    p_values: PValues


_decoder = msgspec.msgpack.Decoder(_Packed)


def segment_of(number: int) -> int:
    """Its first slice."""
    return number - number % SEGMENT_SLICES


def tile_name(feature: Feature, slot: int) -> str:
    return f"{feature.on}:{quote(feature.name, safe='')}:{slot // TILE_SLOTS}"


def pack_judged(numbers: Sequence[int]) -> bytes:
    return seal(np.packbits(np.isin(np.arange(SEGMENT_SLICES), np.mod(numbers, SEGMENT_SLICES))).tobytes())


def judged_slices(first: int, value: bytes | None) -> list[int]:
    bits = np.unpackbits(np.frombuffer(unseal(value) if value else b"", np.uint8))
    numbers: list[int] = (first + np.flatnonzero(bits)).tolist()
    return numbers


@np.errstate(all="ignore")
def pack_tile(tile: Tile, *, counted: bool = True, totals: bool = False) -> bytes:
    """Whether the feature is `counted`, and is posted as running `totals`, only decides how small it gets."""
    same = (tile.sums.astype(np.float32) == tile.counts) | (np.isnan(tile.sums) & np.isnan(tile.counts))
    counts, differs = np.where(tile.posted & same, tile.sums, tile.counts), tile.posted & ~same
    blank = np.nan_to_num(counts) == 0
    exact_expected, exact_deviations = tile.expected.astype(np.float64), tile.deviations.astype(np.float64)
    # Each figure is predicted from the others as the reader will find them.
    expectations = Expectations.pack(exact_expected, exact_deviations, counts)
    deviations = Deviations.pack(exact_deviations, expected := expectations.unpack(counts))
    packed = _Packed(
        slots=len(counts),
        counts=Exact.pack(counts),
        posted_counts=pack_integers(~tile.posted[~blank]),
        posted_blanks=pack_integers(tile.posted[blank]),
        differs=pack_integers(differs),
        sums=Exact.pack(np.where(differs, tile.sums, np.nan), counts if totals else None) if differs.any() else None,
        are_totals=totals,
        tallies=_unless_missing(tile.tallies),
        denominators=_unless_missing(tile.denominators),
        expected=expectations,
        deviations=deviations,
        p_values=PValues.pack(tile.p_values.astype(np.float64), counts, expected, deviations.unpack(expected), counted),
    )
    return seal(msgspec.msgpack.encode(packed))


@np.errstate(all="ignore")
def unpack_tile(value: bytes) -> Tile:
    packed = _decoder.decode(unseal(value))
    shape = packed.slots, SEGMENT_SLICES
    counts = packed.counts.unpack(*shape)
    blank, posted = np.nan_to_num(counts) == 0, np.empty(shape, bool)
    posted[~blank] = unpack_integers(packed.posted_counts, int((~blank).sum())) == 0
    posted[blank] = unpack_integers(packed.posted_blanks, int(blank.sum()))
    sums = np.where(posted, counts, np.nan)
    if packed.sums:
        others = packed.sums.unpack(*shape, counts if packed.are_totals else None)
        sums = np.where(unpack_integers(packed.differs, *shape), others, sums)
    tallies, denominators = (
        each.unpack(*shape) if each else np.full(shape, np.nan) for each in (packed.tallies, packed.denominators)
    )
    expected = packed.expected.unpack(counts)
    deviations = packed.deviations.unpack(expected)
    figures = counts, expected, packed.p_values.unpack(counts, expected, deviations), deviations, denominators
    singles = {name: figure.astype(np.float32) for name, figure in zip(FIGURES, figures, strict=True)}
    return Tile(**singles, posted=posted, sums=sums, tallies=tallies)


def _unless_missing(values: Floats) -> Exact | None:
    return None if np.isnan(values).all() else Exact.pack(values)
