"""`forget_after`: removing the nodes and edges of a growing network that have had no count for that long."""

import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

from upwell.arrays import Flags
from upwell.domain.topology import Topology
from upwell.files.graphs.topology import change_topology
from upwell.files.options import FILE_LIMITS
from upwell_store.errors import VersionConflictError
from upwell_store.formats.frames import fold_frames
from upwell_store.formats.last_counts import UNKNOWN, LastCounts, pack_last_counts, unpack_last_counts
from upwell_store.formats.slots import Numbering
from upwell_store.networks.definitions import Networks, StoredNetwork
from upwell_store.networks.status import Status
from upwell_store.retention import kept_slices
from upwell_store.work.lease import Lease
from upwell_workers.threads import compute

log = logging.getLogger(__name__)

# Each removal rebuilds the engine, so ids leave in groups, up to an eighth of `forget_after` late.
_SWEEPS = 8
_SLICES_AT_ONCE = 500
_FAR_AHEAD = 1 << 40
# Far longer than it takes to look at the open slices and write the graph. The pause ends as soon as that is done.
_PAUSE_SECONDS = 3
_PAUSE_SECONDS_PER_ITEM = 5e-6


class Pruner:
    """One network's, under one lease."""

    def __init__(self, networks: Networks, lease: Lease) -> None:
        self._networks, self._lease = networks, lease
        self._stored: StoredNetwork | None = None
        self._noted_through = self._pruned_through = UNKNOWN

    async def step(self, status: Status) -> bool:
        """Comes before the ticks, which let old counts go. Returns whether it may have changed the network."""
        settings, closed = status.settings, status.closed_through
        if not (settings.grow and settings.forget_slices) or closed is None:
            self._stored = None
            return False
        interval = max(1, min(settings.forget_slices // _SWEEPS, kept_slices(settings) // 2))
        # A node leaves only once its silence has been judged, and late counts may yet end that silence.
        prune = status.caught_up and closed >= self._pruned_through + interval
        if not prune and closed < self._noted_through + interval:
            return False
        stored, last = await self._look(closed, back=settings.correction_slices)
        await self._lease.write_last_counts(await compute(pack_last_counts, last, stored.numbering))
        self._noted_through = closed
        if not prune:
            return False
        topology = stored.network.topology
        if any_dead := not all(alive.all() for alive in _alive(topology, last, status)):
            seconds = _PAUSE_SECONDS + _PAUSE_SECONDS_PER_ITEM * (topology.node_count + topology.edge_count)
            with suppress(VersionConflictError):  # The next sweep tries again.
                await self._prune(status, closed, seconds)
        self._pruned_through = closed
        return any_dead

    async def _look(self, closed: int, back: int) -> tuple[StoredNetwork, LastCounts]:
        """What was noted, with the slices since, the open ones too. It goes `back` for late counts."""
        stored = self._stored = await self._networks.get(self._lease.name, self._stored)
        last = await compute(unpack_last_counts, await self._lease.read_last_counts(), stored.numbering)
        after = max(last.through - back, -_FAR_AHEAD)
        while after < _FAR_AHEAD:
            logs, after = await self._lease.read_slices(after, _FAR_AHEAD, _SLICES_AT_ONCE)
            await compute(_mark, stored.numbering, last, logs)
        # The time of one that has never had a count runs from now.
        nodes, edges = (np.where(each == UNKNOWN, closed, each) for each in (last.nodes, last.edges))
        return stored, LastCounts(closed, nodes, edges)

    async def _prune(self, status: Status, closed: int, seconds: float) -> None:
        """Batches wait meanwhile, since one that came between the look and the removal would lose its counts."""
        async with self._lease.paused(seconds) as counted_at:
            stored, last = await self._look(closed, back=0)
            topology = stored.network.topology
            pruned = await compute(_keep_only, topology, *_alive(topology, last, status))
            network = replace(stored.network, topology=pruned)
            self._stored = await self._networks.change(stored, network, if_counted_at=counted_at)
        gone = {"nodes": topology.node_count - pruned.node_count, "edges": topology.edge_count - pruned.edge_count}
        log.info("Forgot what has had no counts", extra={"network": stored.name, **gone})


def _mark(numbering: Numbering, last: LastCounts, logs: dict[int, bytes]) -> None:
    for number, frames in logs.items():
        counts = fold_frames(number, frames, ())
        rows = [(feature.on, column.series) for feature, column in counts.columns.items()]
        for on, slots in (*rows, ("node", counts.sparse.series), ("node", counts.posts.series)):
            slices, numbers = (last.nodes, numbering.nodes) if on == "node" else (last.edges, numbering.edges)
            series = numbers.numbers_of(slots)
            slices[series] = np.maximum(slices[series], number)


def _alive(topology: Topology, last: LastCounts, status: Status) -> tuple[Flags, Flags]:
    """The nodes and the edges that stay. Where edges carry no counts they only join nodes, and go with those."""
    horizon = last.through - status.settings.forget_slices
    nodes, edges = last.nodes > horizon, last.edges > horizon
    if not any(feature.on == "edge" for feature in status.features):
        return nodes, np.ones_like(edges)
    if not any(feature.on == "node" for feature in status.features):
        nodes &= ~np.isin(np.arange(topology.node_count), topology.edges)
    nodes[topology.edges[edges]] = True
    return nodes, edges


def _keep_only(topology: Topology, nodes: Flags, edges: Flags) -> Topology:
    ids = np.array(topology.node_ids, object)
    gone_nodes, gone_edges = ids[~nodes].tolist(), ids[topology.edges[~edges]].tolist()
    return change_topology(topology, remove_nodes=gone_nodes, remove_edges=gone_edges, limits=FILE_LIMITS)
