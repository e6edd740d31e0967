"""The paper's four tree priors: one tree around a root stands in for the graph."""

import math
from typing import Literal

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.graph import Graph
from upwell.methods.subgraph.forest import span
from upwell.methods.subgraph.growth import grow
from upwell.methods.subgraph.rounds import FREE_EDGES

TreePrior = Literal["steiner", "breadth_first", "random", "shortest_path"]

# Keeps paths through anomalous nodes from being free, so that the shorter of two such paths wins.
_LEAST_STEP = 1e-3


def prior_tree(
    graph: Graph, prior: TreePrior, root: int, prizes: Floats, max_bridge: float, seed: int
) -> tuple[Integers, Integers, Integers]:
    """A forest that holds `root`'s tree. `prizes` are positive on the nodes that are anomalous in any slice.

    Returns its nodes with the root first; then, as places in that list, the children before their parents, and each
    node's parent.
    """
    rows, seeds = graph.adjacency, np.array([root], np.int32)
    if prior == "steiner":
        seeds = np.concatenate((seeds, (prizes > 0).nonzero()[0]), dtype=np.int32)
    else:
        prizes = np.minimum(prizes, -_LEAST_STEP) if prior == "shortest_path" else np.full(len(prizes), -1.0)
        max_bridge = math.inf
    budgets = np.full(len(seeds), max_bridge)
    nodes, ties, lengths = grow(
        rows.starts, rows.neighbours, rows.edges, prizes, FREE_EDGES, seeds, budgets, max_bridge, max_bridge
    )
    order = lengths.argsort(kind="stable")
    if prior == "random":
        places = np.full(graph.node_count, -1)
        places[nodes] = np.arange(len(nodes))
        ties = np.column_stack((places[graph.edges], np.arange(graph.edge_count))).astype(np.int32)
        order = np.random.default_rng(seed).permutation((ties[:, 0] >= 0).nonzero()[0])
    children, parents, _ = span(len(nodes), ties, order, 0)
    return nodes, children, parents
