"""Checks of what callers pass to the wavelet functions."""

import numpy as np
from numpy.typing import ArrayLike

from upwell.arrays import Floats
from upwell.errors import InputError
from upwell.graph import Graph
from upwell.methods.arguments import checked_count, checked_weights

# By then the polynomials are as close as single precision allows.
_HIGHEST_ORDER = 1000


def checked_signal(graph: Graph, signal: ArrayLike, name: str = "signal") -> Floats:
    return checked_weights(signal, (graph.node_count,), name).astype(np.float64, copy=False)


def checked_order(order: int) -> int:
    if checked_count(order, "order") > _HIGHEST_ORDER:
        raise InputError(f"{order} is more than {_HIGHEST_ORDER:,}", "order")
    return int(order)
