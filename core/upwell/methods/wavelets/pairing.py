"""Whether a lull and a later burst happened in one place, by the correlation of their wavelet coefficients."""

import numpy as np
from numpy.typing import ArrayLike

from upwell.arrays import Floats, Integers
from upwell.graph import Graph
from upwell.methods.wavelets.arguments import checked_signal
from upwell.methods.wavelets.bank import WaveletBank
from upwell.methods.wavelets.kept_banks import bank_for

# Regions on a map reach this when they share about a third of their nodes. The paper's earthquake had 0.73.
PAIRED = 0.5

# The finer scales hold single nodes and a region's ragged rim, which seldom repeat.
_COARSE_SCALES = 3


def lull_burst_correlation(graph: Graph, lull: ArrayLike, burst: ArrayLike) -> float:
    """From -1 to 1: how closely the signal `burst` rises where the signal `lull` fell, at the coarse scales."""
    signals = -checked_signal(graph, lull, "lull"), checked_signal(graph, burst, "burst")
    return wavelet_correlation(bank_for(graph, 50, "spline", True), *signals)


def wavelet_correlation(bank: WaveletBank, first: Floats, second: Floats) -> float:
    """The correlation about zero of two signals' coarse coefficients; 0 if either has none."""
    one, other = (
        bank.transform(signal / (np.abs(signal).max(initial=0) or 1))[:_COARSE_SCALES].astype(np.float64).ravel()
        for signal in (first, second)
    )
    lengths = np.linalg.norm(one) * np.linalg.norm(other)
    return float(np.clip(one @ other / lengths, -1, 1)) if lengths else 0.0


def region_correlation(bank: WaveletBank, lull_nodes: Integers, burst_nodes: Integers) -> float:
    """The same for two regions, each as a signal of 1 on its nodes."""
    signals = np.zeros((2, bank.graph.node_count), np.float32)
    signals[0, lull_nodes] = signals[1, burst_nodes] = 1
    return wavelet_correlation(bank, *signals)
