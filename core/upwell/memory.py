"""How much memory a network takes in a worker. Apart from the engine, so that the api need not load that."""

from upwell.network.durations import DAY, HOUR
from upwell.network.settings import Settings

# Per series, besides the window: forecast, noise, factors, recent slices, and a tick's working arrays.
_STATE_BYTES = 700


def estimate_memory(settings: Settings, series_count: int, node_count: int = 0, edge_count: int = 0) -> int:
    """Bytes that a worker needs for so many series, if none is mostly zero. The graph and checkpoints come on top."""
    period = settings.clock.seconds if settings.baseline_method == "literal" else max(settings.clock.seconds, HOUR)
    stacked = settings.baseline_slices if settings.baseline_method == "literal" else settings.baseline_seconds // DAY
    return series_count * (4 * (settings.baseline_seconds // period + 1) + 5 * stacked + _STATE_BYTES)
