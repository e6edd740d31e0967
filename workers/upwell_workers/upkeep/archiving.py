"""Moving slices that no replay can reach to the archive, where a network has many, a segment at a time."""

from collections.abc import AsyncIterator
from functools import partial

from upwell.domain.settings import Settings
from upwell_store.formats.archive.segments import Part, SliceRows, pack_part, part_of, tile_names
from upwell_store.formats.archive.tiles import (
    JUDGED,
    SEGMENT_SLICES,
    TILE_SLOTS,
    judged_slices,
    pack_judged,
    segment_of,
)
from upwell_store.formats.blocks import BLOCK_SLOTS, block_name
from upwell_store.formats.cells import is_cells_name
from upwell_store.networks.status import Status
from upwell_store.retention import is_archived, kept_slices
from upwell_store.work.commit import BEGINNING, Checkpoint, Commit
from upwell_store.work.lease import Lease
from upwell_workers.threads import compute


class Archiver:
    """Each pass goes through all that is kept, so it also takes in late counts and what an older Upwell wrote."""

    def __init__(self) -> None:
        self._after = self._through = BEGINNING.slice  # the slices that this pass has yet to look at
        self._rewritten = 0

    @property
    def busy(self) -> bool:
        return self._after < self._through

    def note_rewritten(self, slices: int) -> None:
        self._rewritten += slices

    async def step(self, lease: Lease, status: Status, oldest: Checkpoint) -> AsyncIterator[Commit]:
        """What to commit for the next segment that is due, if any. Until the last of these, it only adds copies."""
        settings, closed = status.settings, status.closed_through
        if closed is None or oldest == BEGINNING or not is_archived(settings, status.has_sparse):
            self._after = self._through
            return
        through = segment_of(oldest.slice + 1) - 1
        if not self.busy and (through != self._through or self._rewritten >= SEGMENT_SLICES):
            self._after, self._through, self._rewritten = BEGINNING.slice, through, 0
        # Much of a long backlog expires as soon as it is judged.
        self._after = max(self._after, segment_of(closed - kept_slices(settings) + 1) - 1)
        if not self.busy:
            return
        if not (found := await lease.archive.find_loose(self._after, min(self._through, through))):
            self._after = self._through
            return
        async for commit in _archive(lease, settings, *found):
            yield commit
        self._after = found[0] + SEGMENT_SLICES - 1


async def _archive(lease: Lease, settings: Settings, first: int, blocks: dict[int, list[str]]) -> AsyncIterator[Commit]:
    found = await _read_rows(lease, first, settings)
    staying = {number for number, rows in found.items() if rows is None}
    staying |= {number for number, names in blocks.items() if any(map(is_cells_name, names))}
    posted = {number: rows for number, rows in found.items() if rows and number not in staying}
    judged = blocks.keys() - staying
    if not (posted or judged):
        return
    parts = {part_of(name, TILE_SLOTS) for name in await lease.archive.names(first) if name != JUDGED}
    parts |= {part_of(name, BLOCK_SLOTS) for name in {name for number in judged for name in blocks[number]}}
    for part in sorted(parts.union(*await compute(lambda: [rows.parts for rows in posted.values()]))):
        yield Commit(tiles={first: await _tiles(lease, settings, first, part, posted, judged)})
    earlier = judged_slices(first, (await lease.archive.tiles(first, [JUDGED])).get(JUDGED))
    yield Commit(tiles={first: {JUDGED: pack_judged([*earlier, *judged])}}, archived=sorted({*posted, *judged}))


async def _read_rows(lease: Lease, first: int, settings: Settings) -> dict[int, SliceRows | None]:
    def read(logs: dict[int, bytes]) -> dict[int, SliceRows | None]:
        return {number: SliceRows.read(number, log, settings.measurements) for number, log in logs.items()}

    rows: dict[int, SliceRows | None] = {}
    after, last = first - 1, first + SEGMENT_SLICES - 1
    while after < last:
        logs, after = await lease.read_loose_slices(after, last, SEGMENT_SLICES)
        rows |= await compute(read, logs)
    return rows


async def _tiles(
    lease: Lease, settings: Settings, first: int, part: Part, posted: dict[int, SliceRows], judged: set[int]
) -> dict[str, bytes]:
    earlier = await lease.archive.tiles(first, tile_names(part))
    blocks = await lease.archive.loose_blocks(first, block_name(*part))
    name = part[0].name
    pack = partial(pack_part, counted=name not in settings.measurements, totals=name in settings.cumulative)
    return await compute(lambda: dict(pack(part, earlier, posted, {number: blocks[number] for number in judged})))
