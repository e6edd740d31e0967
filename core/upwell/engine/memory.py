"""How much memory a network takes in a worker. Apart from the engine, so that the api need not load that.

The constants are fitted to real workers' peaks. `python -m benchmarks.workers estimate` compares them.
"""

from upwell.domain.durations import DAY, HOUR
from upwell.domain.settings import Settings

# Per series, besides its window: forecast, spans, noise, tails, factors and recent slices.
_STATE_BYTES, _FIRST_STATE_BYTES = 560, 160
# Of a hundred slices about one is a surprise, which has less weight and is remembered in case that it recurs.
_WEIGHED_SLICES, _SLICES_PER_SURPRISE_BYTE = 30, 10
# Per series and incomplete slice: its three tables, and a third of the arrays that a tick works with.
_PENDING_BYTES = 45
# The peak comes with a checkpoint, when the state is there as arrays and twice as bytes.
STATE_COPIES = 3
# Ids, labels, and the forms of the graph that the detectors search.
_NODE_BYTES = 200
_EDGE_BYTES = 250
# A worker's peak lies above all of that by an amount that stops growing at some 60,000 series.
_SLACK_BYTES = 1400
_MOST_SLACK_BYTES = 80_000_000


def estimate_memory(settings: Settings, series_count: int, node_count: int, edge_count: int) -> int:
    """The most bytes that a network adds to its worker, if no series is mostly zero."""
    graph = node_count * _NODE_BYTES + edge_count * _EDGE_BYTES
    slack = min(series_count * _SLACK_BYTES, _MOST_SLACK_BYTES)
    return STATE_COPIES * estimate_state(settings, series_count) + graph + slack


def estimate_state(settings: Settings, series_count: int) -> int:
    """About the size of a snapshot."""
    literal = settings.baseline_method == "literal"
    period = settings.clock.seconds if literal else max(settings.clock.seconds, HOUR)
    stacked = settings.baseline_slices if literal else 0
    # A weight other than 1 is kept with its series' number. With offsets, or many slices to an hour, most are.
    weighed = settings.denominators or settings.delay_slices or period >= _WEIGHED_SLICES * settings.clock.seconds
    window = (12 if weighed else 4) * (settings.baseline_seconds // period + 1) + 5 * stacked
    surprises = settings.baseline_slices // _SLICES_PER_SURPRISE_BYTE
    return series_count * (window + surprises + _STATE_BYTES + _PENDING_BYTES * settings.delay_slices)


def first_estimate(settings: Settings, series_count: int, node_count: int, edge_count: int) -> int:
    """What version 0.1 made of `estimate_memory`."""
    literal = settings.baseline_method == "literal"
    period = settings.clock.seconds if literal else max(settings.clock.seconds, HOUR)
    stacked = settings.baseline_slices if literal else settings.baseline_seconds // DAY
    state = series_count * (4 * (settings.baseline_seconds // period + 1) + 5 * stacked + _FIRST_STATE_BYTES)
    beside_state = estimate_memory(settings, series_count, node_count, edge_count)
    return beside_state + STATE_COPIES * (state - estimate_state(settings, series_count))
