"""Checks of what callers pass to the wavelet functions."""

from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_choice, checked_count, checked_weights
from upwell.arrays import Floats
from upwell.graph import Graph, check_graph
from upwell.methods.wavelets.filters import KernelName

# By then the polynomials are as close as single precision allows.
_HIGHEST_ORDER = 1000


def checked_signal(graph: Graph, signal: ArrayLike, name: str = "signal") -> Floats:
    check_graph(graph)
    return checked_weights(signal, (graph.node_count,), name).astype(np.float64, copy=False)


def checked_order(order: int) -> int:
    return checked_count(order, "order", highest=_HIGHEST_ORDER)


def check_kernel(kernel: KernelName) -> None:
    checked_choice(kernel, get_args(KernelName), "kernel")
