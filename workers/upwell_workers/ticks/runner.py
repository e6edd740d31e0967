"""Keeps a network's engine in step with the store: takeovers, changed definitions, late counts and ticks.

Redis holds checkpoints and the counts of every slice after the oldest. The engine is deterministic, so these are
its whole state, and a takeover and a correction are the same thing: restore, replay, and publish what differs.
"""

import logging
import math
import time
from dataclasses import replace

from upwell.domain.settings import Settings
from upwell_store.networks.definitions import Networks, StoredNetwork
from upwell_store.networks.status import Status
from upwell_store.retention import kept_slices
from upwell_store.work.commit import Blocks, Checkpoint, Commit
from upwell_store.work.lease import Lease
from upwell_workers import metrics
from upwell_workers.threads import compute
from upwell_workers.ticks import checkpoints
from upwell_workers.ticks.late_counts import LateSlice, read_late_slices, recount, recount_reports, slices_changed
from upwell_workers.ticks.replay import replay
from upwell_workers.ticks.running_engine import RunningEngine
from upwell_workers.upkeep.archiving import Archiver
from upwell_workers.upkeep.forgetting import Forgetter

log = logging.getLogger(__name__)


class TickRunner:
    def __init__(self, networks: Networks, name: str) -> None:
        self._networks = networks
        self._name = name
        self._stored: StoredNetwork | None = None
        self._engine: RunningEngine | None = None  # dropped before another is restored, as it may be large
        self._checkpoints: list[Checkpoint] = []
        self._revision: str | None = None  # the commit that the engine agrees with, if any
        self._next_correction_at = 0.0
        self._forgetter = Forgetter()
        self._archiver = Archiver()

    @property
    def _running(self) -> RunningEngine:
        assert self._engine is not None
        return self._engine

    @property
    def _settings(self) -> Settings:
        return self._running.stored.network.settings

    async def step(self, lease: Lease, status: Status) -> float:
        """Do a little of what `status` shows to be due, and return the seconds until more is."""
        try:
            return await self._step(lease, status)
        except BaseException:
            self._engine = None  # It may be ahead of what was committed.
            self._revision = None
            raise

    async def commit(self, lease: Lease, status: Status, commit: Commit) -> None:
        in_step = self._revision is not None
        revision = await lease.commit(commit, status.settings, follows=self._revision or status.revision)
        self._revision = revision if in_step else None
        self._checkpoints = list(commit.checkpoints or self._checkpoints)
        metrics.count_messages(self._name, (message for _, message in commit.messages))

    async def _step(self, lease: Lease, status: Status) -> float:
        pause = self._next_correction_at - time.monotonic()
        correct = status.late_batches > 0 and (status.pending_slices > 0 or pause <= 0)
        busy = correct or status.pending_slices > 0
        if status.revision != self._revision:
            self._revision = status.revision
            await self._restore(lease, status)
        elif status.version != self._running.stored.version and (busy or status.settings != self._settings):
            # A graph that grows with every batch is taken up once per tick, while settings show in the status at once.
            await self._add_checkpoint(lease)
            await self.commit(lease, status, Commit(checkpoints=self._checkpoints))
            await self._restore(lease, status)
        # Late counts go first, as ticks move retention on.
        if correct and not await self._correct(lease, status):
            return 0
        if status.pending_slices:
            await self._tick(lease, status)
            await self._forgetter.forget(lease, status, self._checkpoints[0])
        async for commit in self._archiver.step(lease, status, self._checkpoints[0]):
            await self.commit(lease, status, commit)
        return 0 if busy or self._archiver.busy else pause if status.late_batches else math.inf

    async def _restore(self, lease: Lease, status: Status) -> None:
        """From the newest checkpoint, under the present definition."""
        self._engine = None
        self._stored = await self._networks.get(self._name, self._stored)
        kept = await lease.read_checkpoints()
        self._engine = await RunningEngine.restore(lease, self._stored, kept[-1])
        await self.commit(lease, status, await replay(lease, status, self._running, kept))
        log.debug("Restored the engine", extra={"network": self._name, "version": self._stored.version})

    async def _tick(self, lease: Lease, status: Status) -> None:
        assert status.closed_through is not None
        running, closed = self._running, status.closed_through
        due = checkpoints.next_due(self._checkpoints, status)
        stride = await running.stride(lease, closed, pause_at=due, series_after=closed - kept_slices(status.settings))
        if running.position >= due:
            await self._add_checkpoint(lease)
        commit = Commit(
            processed=running.position,
            messages=stride.messages,
            records=stride.records,
            series=stride.series,
            engine=await compute(running.engine.status),
            checkpoints=checkpoints.worth_keeping(self._checkpoints, running.position, status.settings),
        )
        await self.commit(lease, status, commit)

    async def _correct(self, lease: Lease, status: Status) -> bool:
        """Returns whether that was all of the late batches."""
        started = time.monotonic()
        taken, late_slices = await read_late_slices(
            lease, self._running.stored, status.late_batches, self._checkpoints[0].slice
        )
        judged = [each for each in late_slices if each.slice <= self._running.position]
        commit = await self._judge_again(lease, status, judged) if judged else Commit()
        rewritten = {each.slice: each.after for each in late_slices}
        await self.commit(lease, status, replace(commit, late_batches=taken, rewritten=rewritten))
        self._archiver.note_rewritten(len(rewritten))
        if judged:
            metrics.CORRECTIONS.labels(self._name).inc()
            fields = {"network": self._name, "slices": len(judged), "messages": len(commit.messages)}
            log.debug("Judged late counts", extra=fields)
        # A trickle of late counts takes at most half of the time; what arrives meanwhile is judged together.
        self._next_correction_at = 2 * time.monotonic() - started
        return taken == status.late_batches

    async def _judge_again(self, lease: Lease, status: Status, late_slices: list[LateSlice]) -> Commit:
        stored, processed = self._running.stored, self._running.position
        horizon = max(processed - status.settings.correction_slices, self._checkpoints[0].slice)
        since = min((each.slice for each in late_slices if each.slice > horizon), default=None)
        if since is None:
            await self._add_checkpoint(lease)

        # Each checkpoint that stays takes the changes to slices that it has behind it.
        kept = [each for each in self._checkpoints if since is None or each.slice < since]
        for index, checkpoint in enumerate(kept):
            behind = [each for each in late_slices if each.slice <= checkpoint.slice]
            if behind or checkpoint is kept[-1]:
                self._engine = None
                self._engine = await RunningEngine.restore(lease, stored, checkpoint)
            if behind:
                await compute(self._running.repair, behind)
                kept[index] = await self._running.checkpoint(lease)
        series: dict[int, Blocks] = {}
        for each in late_slices:
            if each.slice <= horizon and status.settings.delay_slices:
                # These add a change, which must not happen twice, so they are written with the commit.
                for number in await compute(slices_changed, stored, each):
                    if since is None or number < since - status.settings.delay_slices:
                        blocks = series.get(number) or await lease.read_blocks(number)
                        series[number] = await compute(recount_reports, stored, each, number, blocks)
            elif each.slice <= horizon:
                blocks = await compute(recount, stored, each, await lease.read_blocks(each.slice))
                await lease.write_series({each.slice: blocks})
        revised = {each.slice: each.after for each in late_slices}
        return replace(await replay(lease, status, self._running, kept, revised, since), series=series)

    async def _add_checkpoint(self, lease: Lease) -> None:
        position = self._running.position
        if position != self._checkpoints[-1].slice:
            taken = [*self._checkpoints, await self._running.checkpoint(lease)]
            self._checkpoints = checkpoints.worth_keeping(taken, position, self._settings)
