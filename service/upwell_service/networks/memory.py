"""How much memory a network will need once its baseline is full."""

from bisect import bisect_right
from collections.abc import Collection
from functools import partial

from upwell.domain.counts import Feature
from upwell.domain.features import POSTS
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.engine.memory import STATE_COPIES, estimate_memory, estimate_state, first_estimate
from upwell.errors import LimitError
from upwell_store.formats.archive.tiles import SEGMENT_SLICES
from upwell_store.ingest.counts import Bounds
from upwell_store.networks.status import Status
from upwell_store.retention import is_archived, kept_slices

# What Redis keeps of one busy series on one slice: its count, and its figures compressed. Quiet ones take less.
_STORED_BYTES, _FIRST_STORED_BYTES = 14, 13
# A rate also keeps its denominator, and a slice that is reported late its share, its estimate and a few reports.
_RATE_BYTES, _DELAY_BYTES = 2, 40
# In the archive: a whole count with its figures, and a measurement with all its digits.
_ARCHIVED_BYTES, _ARCHIVED_MEASUREMENT_BYTES = 2, 9
# The fields of a slice outside the archive, however few its series.
_SLICE_BYTES = 600
# As so many snapshots. Those of a long baseline share most of their chunks, are deflated, and come to one.
_CHECKPOINTS = 2


def estimate_redis_bytes(settings: Settings, series: int, has_sparse: bool = False) -> int:
    """Without any sparse counts and posts themselves."""
    checkpoints = 1 if is_archived(settings, False) else _CHECKPOINTS
    return _slice_bytes(settings, series, has_sparse) + checkpoints * estimate_state(settings, series)


def estimate_bytes(status: Status) -> int:
    """In a worker and in Redis together. Sparse counts and posts are taken to go on as they have."""
    settings, series = status.settings, _count_series(status.node_count, status.edge_count, status.features)
    full = _bytes_for(settings, status.node_count, status.edge_count, series, status.has_sparse)
    slices = status.bytes_per_slice * kept_slices(settings) - _slice_bytes(settings, series, status.has_sparse)
    state = status.snapshot_bytes - estimate_state(settings, series)
    return full + max(slices, 0) + (STATE_COPIES + _CHECKPOINTS) * max(state, 0)


def batch_bounds(network: Network, features: int, limit_bytes: int) -> Bounds:
    settings, node_count, edge_count = network.settings, network.topology.node_count, network.topology.edge_count
    needed = partial(_charged_bytes, settings, node_count, edge_count)
    return Bounds(
        features=features,
        series=max(0, bisect_right(range(limit_bytes), limit_bytes, key=needed) - 1),
        sparse_bytes=limit_bytes - estimate_memory(settings, 0, node_count, edge_count),
        snapshot_copies=STATE_COPIES + _CHECKPOINTS,
    )


def check_memory(network: Network, features: Collection[Feature], limit_bytes: int) -> None:
    settings, topology = network.settings, network.topology
    series = _count_series(topology.node_count, topology.edge_count, features)
    sizes = topology.node_count, topology.edge_count, series, POSTS in features
    if _charged_bytes(settings, *sizes) > limit_bytes:
        needed = _bytes_for(settings, *sizes)
        raise LimitError(
            f"{series:,} series over {kept_slices(settings):,} slices need about {needed / 2**20:,.0f} MiB of memory, "
            f"and the limit is {limit_bytes / 2**20:,.0f} MiB; use longer slices or a shorter baseline, "
            "split the network, or raise UPWELL_MAX_MEMORY_BYTES"
        )


def _count_series(node_count: int, edge_count: int, features: Collection[Feature]) -> int:
    """Before the first count, one feature on every node is assumed."""
    return sum(node_count if feature.on == "node" else edge_count for feature in features) if features else node_count


def _bytes_for(settings: Settings, node_count: int, edge_count: int, series: int, has_sparse: bool = False) -> int:
    worker = estimate_memory(settings, series, node_count, edge_count)
    return worker + estimate_redis_bytes(settings, series, has_sparse)


def _charged_bytes(settings: Settings, node_count: int, edge_count: int, series: int, has_sparse: bool = False) -> int:
    """Against the limit. Version 0.1 kept less for each series, and a network that it accepted is still accepted."""
    needed = _bytes_for(settings, node_count, edge_count, series, has_sparse)
    if has_sparse or settings.denominators or settings.delay_slices:
        return needed
    stored = series * kept_slices(settings) * _FIRST_STORED_BYTES
    return min(needed, first_estimate(settings, series, node_count, edge_count) + stored)


def _slice_bytes(settings: Settings, series: int, has_sparse: bool) -> int:
    rate, loose, archived = _RATE_BYTES * bool(settings.denominators), kept_slices(settings), 0.0
    if is_archived(settings, has_sparse):
        archived = loose * (rate / 2 + (_ARCHIVED_MEASUREMENT_BYTES if settings.measurements else _ARCHIVED_BYTES))
        loose = min(loose, SEGMENT_SLICES + 2 * settings.correction_slices)
    stored = _STORED_BYTES + rate + _DELAY_BYTES * bool(settings.delay_slices)
    return round(series * archived) + loose * (series * stored + _SLICE_BYTES)
