"""Burst and lull groups: the nodes under the atoms whose coefficients are largest."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_count, checked_number, checked_weights
from upwell.arrays import Floats, Integers
from upwell.errors import InputError
from upwell.graph import Graph
from upwell.methods.wavelets.arguments import checked_signal
from upwell.methods.wavelets.filters import KernelName
from upwell.methods.wavelets.fourier import anomaly_index
from upwell.methods.wavelets.kept_banks import bank_for

# Without a threshold, white noise passes about once in this many signals.
_CALM_SIGNALS = 20
# The share of a coefficient that the z-score of its own group must reach. A real group reaches about all of it.
_AGREEMENT = 0.5


@dataclass(frozen=True, eq=False)
class WaveletGroup:
    """Connected nodes around `centre`. `score` is the coefficient at `scale` over its atom's norm, without its sign."""

    kind: Literal["burst", "lull"]
    nodes: Integers
    centre: int
    scale: int
    score: float


def wavelet_groups(
    graph: Graph,
    signal: ArrayLike,
    threshold: float | None = None,
    *,
    history: tuple[ArrayLike, ArrayLike] | None = None,
    top: int = 10,
    order: int = 50,
    kernel: KernelName = "spline",
    normalised: bool = False,
) -> list[WaveletGroup]:
    """Up to `top` groups that share no node and reach `threshold`, strongest first. `signal` holds z-scores.

    The default threshold is one that independent noise seldom reaches. `history` sets it as the paper does: from
    past signals (slices, nodes) and the number of events in each, a line predicts m events from this signal's anomaly
    index, and the threshold is the m-th largest score.
    """
    values = checked_signal(graph, signal)
    top = checked_count(top, "top")
    if threshold is not None:
        threshold = checked_number(threshold, "threshold", 0)
    if history is not None and threshold is not None:
        raise InputError("the history sets the threshold, so give only one of them", "threshold")
    if history is not None and not (isinstance(history, tuple | list) and len(history) == 2):
        raise InputError("expected a pair: past signals, and the number of events in each", "history")
    bank = bank_for(graph, order, kernel, normalised)
    scores = bank.transform_any_size(values) / bank.norms
    sizes = np.abs(scores).ravel()
    if history is not None:
        threshold = _size_at_rank(sizes, _predicted_events(graph, values, *history))
    elif threshold is None:
        threshold = _noise_level(len(sizes))

    passed = np.flatnonzero((sizes >= threshold) & (sizes > 0))
    scales, centres = np.unravel_index(passed[np.argsort(-sizes[passed], kind="stable")], scores.shape)
    groups: list[WaveletGroup] = []
    covered = np.zeros(graph.node_count, bool)
    for scale, centre in zip(map(int, scales), map(int, centres), strict=True):
        if covered[centre]:
            continue
        nodes, score = bank.group(scale, centre), float(scores[scale, centre])
        # A wavelet also answers, with the opposite sign, in the calm ring around an event. There the nodes disagree.
        agreement = math.copysign(1, score) * values[nodes].sum() / math.sqrt(len(nodes))
        if agreement >= _AGREEMENT * abs(score) and not covered[nodes].any():
            groups.append(WaveletGroup("burst" if score > 0 else "lull", nodes, centre, scale, abs(score)))
            covered[nodes] = True
            if len(groups) == top:
                break
    return groups


def _noise_level(coefficient_count: int) -> float:
    return -NormalDist().inv_cdf(1 / (2 * _CALM_SIGNALS * max(coefficient_count, 1)))


def _predicted_events(graph: Graph, signal: Floats, past_signals: ArrayLike, event_counts: ArrayLike) -> int:
    signals = checked_weights(past_signals, ("slices", graph.node_count), "history[0]")
    counts = checked_weights(event_counts, (len(signals),), "history[1]")
    if not len(signals):
        raise InputError("expected at least one slice", "history")
    indices = np.array([anomaly_index(graph, past) for past in signals])
    slope = np.linalg.lstsq((indices - indices.mean())[:, None], counts - counts.mean())[0][0]
    predicted = float(counts.mean() + slope * (anomaly_index(graph, signal) - indices.mean()))
    # Rounding noise must not turn exactly m events into m + 1.
    return math.ceil(round(predicted, 9))


def _size_at_rank(sizes: Floats, rank: int) -> float:
    rank = min(rank, len(sizes))
    return float(np.partition(sizes, -rank)[-rank]) if rank > 0 else math.inf
