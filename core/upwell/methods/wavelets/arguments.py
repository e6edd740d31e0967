"""Checks of what callers pass in, and the bank that is kept for each of their graphs."""

from copy import copy
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from upwell.arrays import Floats
from upwell.errors import InputError
from upwell.graph import Graph
from upwell.methods.subgraph.arguments import checked_count, checked_weights
from upwell.methods.wavelets.bank import WaveletBank
from upwell.methods.wavelets.filters import KernelName

# By then the polynomials are as close as single precision allows.
_HIGHEST_ORDER = 1000

_BANKS: WeakKeyDictionary[Graph, dict[tuple[int, str, bool], WaveletBank]] = WeakKeyDictionary()


def checked_signal(graph: Graph, signal: ArrayLike, name: str = "signal") -> Floats:
    return checked_weights(signal, (graph.node_count,), name).astype(np.float64, copy=False)


def checked_order(order: int) -> int:
    if checked_count(order, "order") > _HIGHEST_ORDER:
        raise InputError(f"{order} is more than {_HIGHEST_ORDER:,}", "order")
    return int(order)


def bank_for(graph: Graph, order: int, kernel: KernelName, normalised: bool) -> WaveletBank:
    """Built on first use and kept for as long as the graph is."""
    banks, key = _BANKS.setdefault(graph, {}), (checked_order(order), kernel, normalised)
    if key not in banks:
        # A bank that held the graph itself would keep it alive for ever. A copy made now shares its arrays.
        _ = graph.degrees
        banks[key] = WaveletBank(copy(graph), order, kernel=kernel, normalised=normalised)
    return banks[key]
