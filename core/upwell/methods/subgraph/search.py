"""The heaviest connected subgraphs under signed weights on nodes, edges or both.

The problem is NP-hard. Each round grows shortest-path trees from seeds, joins them by a minimum spanning forest
and takes the best subtrees exactly. The first round starts from every positive node, and later rounds from the
best regions so far.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from upwell.arrays import Floats, Integers
from upwell.errors import InputError
from upwell.graph import Adjacency, Graph
from upwell.methods.subgraph.arguments import checked_count, checked_weights
from upwell.methods.subgraph.growth import grow
from upwell.methods.subgraph.incidence import incidence
from upwell.methods.subgraph.pruning import prune

# Runners-up that later rounds also start from, since two of them may merge into a winner.
_SPARE_REGIONS = 8
# The first round looks this many of the largest prizes far, so that one heavy cluster does not flood the graph.
_FIRST_REACH = 2.0
# Later rounds seldom gain anything after this many.
_MAX_ROUNDS = 6
_NO_WEIGHTS = np.empty(0)


@dataclass(frozen=True, eq=False)
class Subgraph:
    """Connected nodes and the edges that join them, both in rising order. `score` is the sum of their weights."""

    nodes: Integers
    edges: Integers
    score: float


class _Forest(NamedTuple):
    """Disjoint subtrees, best first, as `prune` returns them."""

    scores: Floats
    bounds: Integers
    nodes: Integers
    edges: Integers
    degrees: Integers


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
    """
    if node_weights is None and edge_weights is None:
        raise InputError("give node_weights, edge_weights or both")
    if not max_bridge >= 0:
        raise InputError(f"expected a number from 0, got {max_bridge}", "max_bridge")
    on_nodes = None if node_weights is None else checked_weights(node_weights, (graph.node_count,), "node_weights")
    on_edges = None if edge_weights is None else checked_weights(edge_weights, (graph.edge_count,), "edge_weights")
    return search(graph, on_nodes, on_edges, checked_count(top, "top"), float(max_bridge))


def search(
    graph: Graph, node_weights: Floats | None, edge_weights: Floats | None, top: int, max_bridge: float = math.inf
) -> list[Subgraph]:
    """`heaviest_subgraphs` for arguments that are known to be right: finite, contiguous float64."""
    if node_weights is None:
        node_weights = np.zeros(graph.node_count)
    if edge_weights is None:
        forest = _best_forest(graph.adjacency, node_weights, _NO_WEIGHTS, top, max_bridge)
        return [_subtree(forest, rank) for rank in range(min(top, len(forest.scores)))]

    # Positive edges become prizes on their ends, so that the search sees only edges that cost.
    positive = (edge_weights > 0).nonzero()[0]
    ends = graph.edges[positive]
    prizes = node_weights + np.bincount(ends.ravel(), (edge_weights[positive] / 2).repeat(2), graph.node_count)
    forest = _best_forest(incidence(graph), prizes, edge_weights, top, max_bridge)
    ranks = np.full(graph.node_count, -1, np.int32)
    ranks[forest.nodes] = np.arange(len(forest.scores)).repeat(forest.bounds[1:] - forest.bounds[:-1])
    end_ranks = ranks[ends]
    inside = np.where(end_ranks[:, 0] == end_ranks[:, 1], end_ranks[:, 0], -1)
    subgraphs = []
    for rank in range(min(top, len(forest.scores))):
        tree = _subtree(forest, rank)
        edges = np.concatenate((tree.edges[edge_weights[tree.edges] <= 0], positive[inside == rank]), dtype=np.int32)
        edges.sort()
        subgraphs.append(Subgraph(tree.nodes, edges, float(node_weights[tree.nodes].sum() + edge_weights[edges].sum())))
    return sorted((subgraph for subgraph in subgraphs if subgraph.score > 0), key=lambda subgraph: -subgraph.score)


def _best_forest(rows: Adjacency, prizes: Floats, edge_weights: Floats, top: int, max_bridge: float) -> _Forest:
    def run_round(seeds: Integers, budgets: Floats, max_budget: float) -> _Forest:
        nodes, owner, ties, lengths = grow(
            rows.starts, rows.neighbours, rows.edges, prizes, edge_weights, seeds, budgets, max_budget, max_bridge
        )
        order = lengths.argsort(kind="stable")
        return _Forest(*prune(nodes, owner, ties, order, prizes, edge_weights, min(top, len(nodes)) + _SPARE_REGIONS))

    seeds = (prizes > 0).nonzero()[0].astype(np.int32)
    budgets = prizes[seeds]
    best = run_round(seeds, budgets, _FIRST_REACH * budgets.max(initial=0.0))
    for _ in range(_MAX_ROUNDS):
        if len(best.scores) < 2:
            break
        # Nothing that a region could still gain is worth more than the runner-up.
        forest = run_round(best.nodes, best.scores.repeat(best.bounds[1:] - best.bounds[:-1]), best.scores[1])
        if forest.scores[:top].round(9).tolist() <= best.scores[:top].round(9).tolist():
            break
        best = forest
    return best


def _subtree(forest: _Forest, rank: int) -> Subgraph:
    start, end = forest.bounds[rank], forest.bounds[rank + 1]
    nodes, edges = forest.nodes[start:end].copy(), forest.edges[start : end - 1].copy()
    nodes.sort()
    edges.sort()
    return Subgraph(nodes, edges, float(forest.scores[rank]))
