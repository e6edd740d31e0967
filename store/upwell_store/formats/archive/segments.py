"""Between a segment's tiles and the frames and blocks in which its slices first were."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, cast
from urllib.parse import unquote

import numpy as np

from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.tick import JudgedColumn
from upwell_store.formats.archive.tiles import (
    FIGURES,
    JUDGED,
    SEGMENT_SLICES,
    TILE_SLOTS,
    Tile,
    judged_slices,
    pack_tile,
    tile_name,
    unpack_tile,
)
from upwell_store.formats.blocks import BLOCK_SLOTS, pack_block, unpack_block
from upwell_store.formats.frames import add_up_frames, pack_frame

# A feature, and the first slot of one of its blocks.
Part = tuple[Feature, int]


@dataclass(frozen=True, eq=False)
class SliceRows:
    """What was posted for one slice, added up, by rising slot."""

    sums: Mapping[Feature, Column]
    tallies: Mapping[Feature, Column]

    @classmethod
    def read(cls, number: int, log: bytes, measurements: Collection[str]) -> SliceRows | None:
        """None if it has what tiles cannot hold: sparse counts, posts, or reports about other slices."""
        sums, tallies = add_up_frames(number, log, measurements)
        if sums.sparse or sums.posts or any(column.ages is not None for column in sums.columns.values()):
            return None
        return cls(sums.columns, tallies.columns)

    @property
    def parts(self) -> set[Part]:
        blocks = {feature: np.unique(column.series // BLOCK_SLOTS).tolist() for feature, column in self.sums.items()}
        return {(feature, block * BLOCK_SLOTS) for feature, held in blocks.items() for block in held}


def part_of(name: str, slots: int) -> Part:
    """That in which a block or a tile lies, given the slots that each of those has."""
    on, feature, index = name.split(":")
    first = int(index) * slots
    return Feature(cast(Literal["node", "edge"], on), unquote(feature)), first - first % BLOCK_SLOTS


def tile_names(part: Part) -> list[str]:
    feature, first = part
    return [tile_name(feature, slot) for slot in range(first, first + BLOCK_SLOTS, TILE_SLOTS)]


def pack_part(
    part: Part,
    earlier: Mapping[str, bytes],
    posted: Mapping[int, SliceRows],
    blocks: Mapping[int, bytes | None],
    *,
    counted: bool,
    totals: bool,
) -> Iterator[tuple[str, bytes]]:
    """Its tiles, with these slices' rows and blocks in place of what the `earlier` tiles had for them."""
    (feature, first), table = part, _joined(part, earlier)
    for number, block in blocks.items():
        place, figures = number % SEGMENT_SLICES, unpack_block(block) if block else None
        for name in FIGURES:
            getattr(table, name)[:, place] = np.nan
            if (figure := getattr(figures, name, None)) is not None:
                getattr(table, name)[: len(figure), place] = figure
    for number, rows in posted.items():
        place = number % SEGMENT_SLICES
        table.posted[:, place], table.sums[:, place], table.tallies[:, place] = False, np.nan, np.nan
        if sums := rows.sums.get(feature):
            held = slice(*sums.series.searchsorted([first, first + BLOCK_SLOTS]))
            cells = sums.series[held] - first, place
            table.posted[cells], table.sums[cells] = True, sums.values[held]
            if tallies := rows.tallies.get(feature):
                table.tallies[cells] = tallies.values[held]
    for start, name in zip(range(0, BLOCK_SLOTS, TILE_SLOTS), tile_names(part), strict=True):
        if (slots := table.rows(start, start + TILE_SLOTS).slots) or name in earlier:
            yield name, pack_tile(table.rows(start, start + max(slots, 1)), counted=counted, totals=totals)


def unpack_segment(first: int, tiles: Mapping[str, bytes]) -> tuple[dict[int, bytes], dict[int, dict[str, bytes]]]:
    """The frames of each slice that has any, and the blocks of each that was judged."""
    frames: dict[int, list[bytes]] = {}
    blocks: dict[int, dict[str, bytes]] = {number: {} for number in judged_slices(first, tiles.get(JUDGED))}
    for part in sorted({part_of(name, TILE_SLOTS) for name in tiles if name != JUDGED}):
        (feature, first_slot), table = part, _joined(part, tiles)
        table = table.rows(0, table.slots)
        for place in np.flatnonzero(table.posted.any(axis=0)).tolist():
            rows = np.flatnonzero(table.posted[:, place])
            sums, tallies = (Column(rows + first_slot, each[rows, place]) for each in (table.sums, table.tallies))
            measured = None if np.isnan(tallies.values).all() else {feature: tallies}
            frame = pack_frame("add", SliceCounts(first + place, {feature: sums}), measured)
            frames.setdefault(first + place, []).append(frame)
        for number, held in blocks.items():
            held.update(pack_block(feature, first_slot, _column_at(table, number)))
    return {number: b"".join(frames[number]) for number in sorted(frames)}, blocks


def _column_at(tile: Tile, number: int) -> JudgedColumn:
    return JudgedColumn(**{name: getattr(tile, name)[:, number % SEGMENT_SLICES] for name in FIGURES})


def _joined(part: Part, tiles: Mapping[str, bytes]) -> Tile:
    table = Tile.empty(BLOCK_SLOTS)
    for index, name in enumerate(tile_names(part)):
        if name in tiles:
            table.put(index * TILE_SLOTS, unpack_tile(tiles[name]))
    return table
