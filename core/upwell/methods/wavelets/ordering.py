"""An order of the nodes that keeps neighbours close, so that products with a large matrix stay in the cache."""

import numpy as np

from upwell.arrays import Flags, Integers
from upwell.compiled import kernel
from upwell.graph import Graph

# Nodes whose rows are fetched from memory at once.
_BATCH = 128


def close_order(graph: Graph) -> Integers:
    """Breadth first, one component after another. Cuthill and McKee's order is no closer, and slower to find."""
    order = np.empty(graph.node_count + 1, np.int32)
    _breadth_first(graph.adjacency.starts, graph.adjacency.neighbours, np.ones(graph.node_count, np.bool_), order)
    return order[:-1]


@kernel
def _breadth_first(starts: Integers, neighbours: Integers, unseen: Flags, order: Integers) -> int:
    """Fills `order`. The result means nothing, but keeps the compiler from dropping the early fetches."""
    done = size = fetched = 0
    for root in range(len(unseen)):
        order[size] = root
        size += int(unseen[root])
        unseen[root] = False
        while done < size:
            batch = order[done : min(size, done + _BATCH)]
            for node in batch:
                if starts[node] < len(neighbours):
                    fetched ^= neighbours[starts[node]]
            for node in batch:
                # Every neighbour is written and only a new one kept, since a branch here could not be predicted.
                for entry in range(starts[node], starts[node + 1]):
                    other = np.uint32(neighbours[np.uint64(entry)])
                    order[np.uint64(size)] = other
                    size += int(unseen[other])
                    unseen[other] = False
            done += len(batch)
    return fetched
