"""How much memory a network will need once its baseline is full."""

from bisect import bisect_right
from collections.abc import Collection
from functools import lru_cache, partial

from upwell.domain.counts import Feature
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.engine.memory import estimate_memory
from upwell.errors import LimitError
from upwell_store.retention import kept_slices

# What Redis keeps of one busy series on one slice: its count, and its figures compressed. Quiet ones take less.
_STORED_BYTES = 14
# A rate also keeps its denominator, and a slice that is reported late its share, its estimate and a few reports.
_RATE_BYTES, _DELAY_BYTES = 2, 40


def _count_series(node_count: int, edge_count: int, features: Collection[Feature]) -> int:
    """Before the first count, one feature on every node is assumed."""
    return sum(node_count if feature.on == "node" else edge_count for feature in features) if features else node_count


def _bytes_for(settings: Settings, node_count: int, edge_count: int, series: int) -> int:
    stored = _STORED_BYTES + _RATE_BYTES * bool(settings.denominators) + _DELAY_BYTES * bool(settings.delay_slices)
    return estimate_memory(settings, series, node_count, edge_count) + series * kept_slices(settings) * stored


def estimate_bytes(settings: Settings, node_count: int, edge_count: int, features: Collection[Feature]) -> int:
    """In a worker and in Redis together."""
    return _bytes_for(settings, node_count, edge_count, _count_series(node_count, edge_count, features))


@lru_cache(maxsize=1024)
def most_series(settings: Settings, node_count: int, edge_count: int, limit_bytes: int) -> int:
    needed = partial(_bytes_for, settings, node_count, edge_count)
    return max(0, bisect_right(range(limit_bytes), limit_bytes, key=needed) - 1)


def check_memory(network: Network, features: Collection[Feature], limit_bytes: int) -> None:
    settings, topology = network.settings, network.topology
    series = _count_series(topology.node_count, topology.edge_count, features)
    if (needed := _bytes_for(settings, topology.node_count, topology.edge_count, series)) > limit_bytes:
        raise LimitError(
            f"{series:,} series over {kept_slices(settings):,} slices need about {needed / 2**20:,.0f} MiB of memory, "
            f"and the limit is {limit_bytes / 2**20:,.0f} MiB; use longer slices or a shorter baseline, "
            "split the network, or raise UPWELL_MAX_MEMORY_BYTES"
        )
