"""An engine fed from the store: restored from a checkpoint, run over stored slices, and checkpointed again."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from upwell.domain.counts import Feature, SliceCounts
from upwell.domain.messages import AlertRecord, Message
from upwell.domain.sparse_evidence import JudgedCells
from upwell.domain.tick import JudgedColumn, LazyColumns
from upwell.engine.engine import Engine
from upwell_store.formats.blocks import pack_blocks
from upwell_store.formats.cells import pack_cells
from upwell_store.networks.definitions import StoredNetwork
from upwell_store.retention import is_archived
from upwell_store.work.commit import BEGINNING, Blocks, Checkpoint
from upwell_store.work.lease import Lease
from upwell_workers import metrics
from upwell_workers.threads import compute
from upwell_workers.ticks.late_counts import LateSlice

# A backlog is committed several ticks at a time, which shares one fsync among them. Both bounds are low enough
# that other networks get their turn, and subscribers see each message long before it expires.
_STRIDE_SLICES = 32
_STRIDE_SECONDS = 0.25


@dataclass
class Stride:
    """What a few ticks produced. Messages and records come with their tick's slice."""

    messages: list[tuple[int, Message]] = field(default_factory=list)
    records: list[tuple[int, AlertRecord]] = field(default_factory=list)
    series: dict[int, Blocks] = field(default_factory=dict)


class RunningEngine:
    def __init__(self, stored: StoredNetwork, engine: Engine, position: int) -> None:
        self.stored = stored
        self.engine = engine
        self.position = position  # every slice up to this one has been run

    @classmethod
    async def restore(cls, lease: Lease, stored: StoredNetwork, checkpoint: Checkpoint) -> RunningEngine:
        if checkpoint == BEGINNING:
            return cls(stored, await compute(Engine, stored.network), checkpoint.slice)
        snapshot = await lease.read_snapshot(checkpoint)
        return cls(stored, await compute(Engine.restore, stored.network, snapshot), checkpoint.slice)

    async def checkpoint(self, lease: Lease) -> Checkpoint:
        tight = is_archived(self.stored.network.settings, has_sparse=False)
        return await lease.write_snapshot(self.position, await compute(self.engine.snapshot), tight)

    def repair(self, late_slices: Iterable[LateSlice]) -> None:
        for each in late_slices:
            self.engine.repair(*(self.stored.read_counts(each.slice, log) for log in (each.before, each.after)))

    async def stride(
        self,
        lease: Lease,
        through: int,
        *,
        pause_at: int,
        series_after: int,
        revised: Mapping[int, bytes] | None = None,
    ) -> Stride:
        """Run a few ticks towards `through`, and none after the first that reaches `pause_at`.

        Series are packed only for slices after `series_after`. `revised` stands in for stored slices.
        """
        logs, covered = await lease.read_slices(self.position, through, _STRIDE_SLICES)
        logs |= {number: log for number, log in (revised or {}).items() if self.position < number <= covered}
        slices = self._folded(logs, all_full=bool(logs) and not await lease.is_sparse())
        return await compute(self._run, slices, covered, pause_at, series_after)

    def _run(self, slices: Iterator[SliceCounts], covered: int, pause_at: int, series_after: int) -> Stride:
        stride, revised = Stride(), dict[int, LazyColumns]()
        started = ticked = time.monotonic()
        for tick in self.engine.run(slices, covered):
            metrics.TICK_SECONDS.observe(time.monotonic() - ticked)
            self.position = tick.slice
            stride.messages += [(tick.slice, message) for message in tick.messages]
            stride.records += [(tick.slice, record) for record in tick.records]
            if (tick.columns or tick.cells) and tick.slice > series_after:
                stride.series[tick.slice] = self._blocks(tick.columns, tick.cells)
                revised |= tick.revised
            ticked = time.monotonic()
            if tick.slice >= pause_at or ticked - started > _STRIDE_SECONDS:
                break
        else:
            self.position = covered
        # An incomplete slice changes on every tick, and only its last state in the stride is packed.
        for number, columns in revised.items():
            stride.series[number] = stride.series.get(number, {}) | self._blocks(columns(), None)
        return stride

    def _folded(self, logs: dict[int, bytes], all_full: bool) -> Iterator[SliceCounts]:
        slices = (self.stored.read_counts(number, logs[number]) for number in sorted(logs))
        return (replace(counts, all_full=all_full) for counts in slices if counts.has_rows)

    def _blocks(self, columns: Mapping[Feature, JudgedColumn], judged_cells: JudgedCells | None) -> Blocks:
        slots = self.stored.numbering.slots
        cells = pack_cells(judged_cells, self.stored.numbering.nodes) if judged_cells else ()
        return dict(cells) | {
            name: block
            for feature, column in columns.items()
            for name, block in pack_blocks(feature, column, slots(feature))
        }
