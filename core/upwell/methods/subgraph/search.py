"""The heaviest connected subgraphs under signed weights on nodes, edges or both."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_count, checked_number, checked_weights
from upwell.arrays import Floats, Integers
from upwell.errors import InputError
from upwell.graph import Graph, check_graph
from upwell.methods.subgraph.incidence import incidence
from upwell.methods.subgraph.rounds import FREE_EDGES, Subtrees, heaviest_subtrees, outranks

# An end that is credited with none of an edge would not be drawn into the region that the edge is counted in.
_LEAST_SHARE = 1e-3
# How often the credit for edges at costly nodes is dealt out.
_CREDIT_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Subgraph:
    """Connected nodes and the edges that join them, both in rising order. `score` is the sum of their weights."""

    nodes: Integers
    edges: Integers
    score: float


def heaviest_subgraphs(
    graph: Graph,
    node_weights: ArrayLike | None = None,
    edge_weights: ArrayLike | None = None,
    *,
    top: int = 1,
    max_bridge: float = math.inf,
) -> list[Subgraph]:
    """Up to `top` connected subgraphs of positive weight that share no node, heaviest first.

    Direction is ignored for connectivity, but parallel edges, opposite edges and self-loops each count with their
    own weight. Without `edge_weights`, a subgraph's `edges` are a tree that spans it. `max_bridge` limits the
    negative weight that is paid to get from one positive part to the next, which keeps far-apart events separate.

    A heuristic that is exact on trees with weights on either nodes or edges. Beyond a few passes over the weights,
    it takes O(m log m) for the m edges near positive ones.
    """
    check_graph(graph)
    if node_weights is None and edge_weights is None:
        raise InputError("give node_weights, edge_weights or both")
    on_nodes = _kernel_weights(node_weights, graph.node_count, "node_weights")
    on_edges = _kernel_weights(edge_weights, graph.edge_count, "edge_weights")
    return search(graph, on_nodes, on_edges, checked_count(top, "top"), checked_number(max_bridge, "max_bridge", 0))


def search(
    graph: Graph, node_weights: Floats | None, edge_weights: Floats | None, top: int, max_bridge: float = math.inf
) -> list[Subgraph]:
    """`heaviest_subgraphs` for arguments that are known to be right: finite, contiguous float64."""
    on_nodes = np.zeros(graph.node_count) if node_weights is None else node_weights
    if edge_weights is None:
        trees = heaviest_subtrees(graph.adjacency, on_nodes, FREE_EDGES, top, max_bridge)
        return [_subtree(trees, rank) for rank in range(min(top, len(trees.scores)))]
    problem = _EdgeProblem(graph, on_nodes, edge_weights, max_bridge)
    if node_weights is None or node_weights.min(initial=0.0) >= 0:
        return problem.search(0.5, top, top)
    return problem.search_with_costly_nodes(top)


class _EdgeProblem:
    """Positive edges are credited to their ends as prizes, so that the search sees only edges that cost."""

    def __init__(self, graph: Graph, node_weights: Floats, edge_weights: Floats, max_bridge: float) -> None:
        self._graph, self._max_bridge = graph, max_bridge
        self._node_weights, self._edge_weights = node_weights, edge_weights
        self._positive = (edge_weights > 0).nonzero()[0].astype(np.int32)
        self._ends = graph.edges.take(self._positive, axis=0)

    def search(self, shares: Floats | float, top: int, rescored: int) -> list[Subgraph]:
        """Credit each end with its share of the edge, and rank the first `rescored` subtrees by their true weight."""
        graph, edge_weights = self._graph, self._edge_weights
        credits = edge_weights[self._positive].repeat(2) * shares
        prizes = self._node_weights + np.bincount(self._ends.ravel(), credits, graph.node_count)
        trees = heaviest_subtrees(incidence(graph), prizes, edge_weights, top, self._max_bridge)

        ranks = np.zeros(graph.node_count, np.int32)  # From 1, and 0 outside every subtree.
        ranks[trees.nodes] = trees.per_node(np.arange(1, len(trees.scores) + 1))
        end_ranks = ranks[self._ends]
        inside = end_ranks[:, 0] * (end_ranks[:, 0] == end_ranks[:, 1])
        subgraphs = []
        for rank in range(min(rescored, len(trees.scores))):
            tree = _subtree(trees, rank)
            edges = np.concatenate((tree.edges[edge_weights[tree.edges] <= 0], self._positive[inside == rank + 1]))
            edges.sort()
            score = float(self._node_weights[tree.nodes].sum() + edge_weights[edges].sum())
            if score > 0:
                subgraphs.append(Subgraph(tree.nodes, edges, score))
        return sorted(subgraphs, key=lambda subgraph: -subgraph.score)[:top]

    def search_with_costly_nodes(self, top: int) -> list[Subgraph]:
        """A region may now hold one end of a positive edge alone, and then it was credited in vain.

        So credit goes first to the costlier end, and afterwards to the end that the regions left out.
        """
        costs = np.maximum(-self._node_weights[self._ends], 0) + np.finfo(np.float64).tiny
        shares = np.clip(costs / costs.sum(axis=1, keepdims=True), _LEAST_SHARE, 1 - _LEAST_SHARE)
        best: list[Subgraph] = []
        for _ in range(_CREDIT_ROUNDS):
            found = self.search(shares.ravel(), top, self._graph.node_count)
            if outranks([subgraph.score for subgraph in found], [subgraph.score for subgraph in best]):
                best = found
            held = np.zeros(self._graph.node_count, np.bool_)
            for subgraph in found:
                held[subgraph.nodes] = True
            held_ends = held[self._ends]
            crossing = held_ends[:, 0] != held_ends[:, 1]
            if not crossing.any():
                break
            shares[crossing] = np.where(held_ends[crossing], _LEAST_SHARE, 1 - _LEAST_SHARE)
        return best


def _kernel_weights(values: ArrayLike | None, length: int, name: str) -> Floats | None:
    if values is None:
        return None
    weights = np.ascontiguousarray(checked_weights(values, (length,), name), np.float64)
    return weights if weights.flags.writeable else weights.copy()  # Read-only input would compile the kernels again.


def _subtree(trees: Subtrees, rank: int) -> Subgraph:
    start, end = trees.bounds[rank : rank + 2].tolist()
    nodes, edges = trees.nodes[start:end].copy(), trees.edges[start : end - 1].copy()
    nodes.sort()
    edges.sort()
    return Subgraph(nodes, edges, float(trees.scores[rank]))
