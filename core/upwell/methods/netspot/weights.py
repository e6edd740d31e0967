"""NetSpot's signed weights, one per slice and edge or node."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_array, checked_choice, checked_level, checked_weights
from upwell.arrays import Floats
from upwell.graph import Graph, check_graph

Carrier = Literal["edges", "nodes"]


def netspot_weights(p_values: ArrayLike, *, significance: float = 0.01) -> Floats:
    """-ln(p / significance), in the shape of `p_values`: positive below `significance` and negative above it.

    A rank among n observations is never below 1 / n, so with the default it takes over 100 of them, or a fitted
    tail, to make any weight positive. A p-value of 0 counts as the smallest positive float.
    """
    significance = checked_level(significance, "significance")
    values = checked_array(p_values, None, "p_values", 0, 1)
    weights: Floats = np.log(significance) - np.log(np.maximum(values, np.finfo(np.float64).tiny, dtype=np.float64))
    return weights


def checked_history(graph: Graph, weights: ArrayLike, on: Carrier) -> Floats:
    check_graph(graph)
    on_edges = checked_choice(on, get_args(Carrier), "on") == "edges"
    return checked_weights(weights, ("slices", graph.edge_count if on_edges else graph.node_count), "weights")
