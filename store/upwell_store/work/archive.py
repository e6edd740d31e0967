"""The archive as a network's worker uses it."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any

from upwell_store.formats.archive.segments import unpack_segment
from upwell_store.formats.archive.tiles import SEGMENT_SLICES
from upwell_store.work.commit import Blocks

# Runs a script on one network.
Run = Callable[[str, dict[str, Any]], Awaitable[Any]]

# Some megabytes.
_PAGE_TILES = 128


@dataclass(frozen=True)
class Segment:
    """Its slices as they were before they were archived, but for rounding."""

    first: int
    frames: dict[int, bytes]
    blocks: dict[int, Blocks]


class Archive:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._latest: Segment | None = None  # Late counts come for one slice after another.

    async def segment(self, first: int) -> Segment:
        if not (self._latest and self._latest.first == first):
            self._latest = None
            tiles = await self.tiles(first, await self.names(first))
            self._latest = Segment(first, *await asyncio.to_thread(unpack_segment, first, tiles))
        return self._latest

    def forget(self) -> None:
        self._latest = None

    async def names(self, first: int) -> list[str]:
        return [name.decode() for name in await self._run("read_tiles", {"first": first})]

    async def tiles(self, first: int, names: Sequence[str]) -> dict[str, bytes]:
        return await read_tiles(self._run, first, names)

    async def find_loose(self, after: int, through: int) -> tuple[int, dict[int, list[str]]] | None:
        """The first segment in `(after, through]` with slices outside the archive, and their blocks' names."""
        found = await self._run("read_loose", {"after": after, "through": through})
        return found and (found[0], {number: [name.decode() for name in names] for number, names in found[1]})

    async def loose_blocks(self, first: int, name: str) -> dict[int, bytes | None]:
        """Those of one name, on a segment's slices."""
        request = {"block": name, "after": first - 1, "before": first + SEGMENT_SLICES, "limit": SEGMENT_SLICES}
        _, slices, blocks = await self._run("read_series", request)
        return dict(zip(map(int, slices), blocks, strict=True))


async def read_tiles(run: Run, first: int, names: Sequence[str]) -> dict[str, bytes]:
    """Those of the named ones that the segment has."""
    found = []
    for start in range(0, len(names), _PAGE_TILES):
        found += await run("read_tiles", {"first": first, "tiles": names[start : start + _PAGE_TILES]})
    return {name: tile for name, tile in zip(names, found, strict=True) if tile}
