"""The figures of slices that have moved to the archive."""

import asyncio
from collections.abc import AsyncIterator, Collection

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.domain.counts import Feature
from upwell_store.formats.archive.tiles import (
    FIGURES,
    JUDGED,
    SEGMENT_SLICES,
    TILE_SLOTS,
    judged_slices,
    tile_name,
    unpack_tile,
)
from upwell_store.networks.definitions import StoredNetwork
from upwell_store.transport.connection import Connection
from upwell_store.work.archive import read_tiles


async def read_archived(
    connection: Connection,
    stored: StoredNetwork,
    feature: Feature,
    slots: Integers,
    loose: Collection[int],
    before: int | None,
    last: int | None,
) -> AsyncIterator[tuple[list[int], Floats]]:
    """The judged slices among the `last` so many that are not `loose`, with a table of `FIGURES`, slots and slices.

    The loose ones must have been read first, as a slice leaves them only once it is in the archive.
    """

    async def run(script: str, request: dict[str, object]) -> list[bytes | None]:
        found: list[bytes | None] = await connection.run(script, stored.name, request | {"born": stored.born})
        return found

    request = {"born": stored.born, "before": before, "after": min(loose) if last and len(loose) >= last else None}
    gone, segments = await connection.run("read_segments", stored.name, request)
    firsts = (np.unique(slots // TILE_SLOTS) * TILE_SLOTS).tolist()
    names, left = [tile_name(feature, first) for first in firsts], last
    for first in map(int, segments):
        tiles = await read_tiles(run, first, [JUDGED, *names])
        judged = judged_slices(first, tiles.get(JUDGED))
        wanted = [each for each in judged if gone < each and (before is None or each < before) and each not in loose]
        if wanted := wanted[-(left or 0) :]:
            held = {start: tiles[name] for start, name in zip(firsts, names, strict=True) if name in tiles}
            yield wanted, await asyncio.to_thread(_figures, held, slots, np.array(wanted) % SEGMENT_SLICES)
        if left and not (left := left - len(wanted)):
            return


def _figures(tiles: dict[int, bytes], slots: Integers, places: Integers) -> Floats:
    figures = np.full((len(FIGURES), len(slots), len(places)), np.nan, np.float32)
    for first, value in tiles.items():
        tile = unpack_tile(value)
        held = np.flatnonzero((slots >= first) & (slots < first + len(tile.counts)))
        figures[:, held] = [getattr(tile, name)[np.ix_(slots[held] - first, places)] for name in FIGURES]
    return figures
