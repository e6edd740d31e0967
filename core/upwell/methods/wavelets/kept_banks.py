"""The banks of callers' graphs, kept so that a second call on the same graph is quick."""

from copy import copy
from weakref import WeakKeyDictionary

from upwell.graph import Graph
from upwell.methods.wavelets.arguments import check_kernel, checked_order
from upwell.methods.wavelets.bank import WaveletBank
from upwell.methods.wavelets.filters import KernelName

_BANKS: WeakKeyDictionary[Graph, dict[tuple[int, str, bool], WaveletBank]] = WeakKeyDictionary()


def bank_for(graph: Graph, order: int, kernel: KernelName, normalised: bool) -> WaveletBank:
    """Built on first use and kept for as long as the graph is."""
    check_kernel(kernel)
    banks, key = _BANKS.setdefault(graph, {}), (checked_order(order), kernel, bool(normalised))
    if key not in banks:
        # A bank that held the graph itself would keep it alive for ever. A copy made now shares its arrays.
        _ = graph.degrees
        banks[key] = WaveletBank(copy(graph), order, kernel=kernel, normalised=normalised)
    return banks[key]
