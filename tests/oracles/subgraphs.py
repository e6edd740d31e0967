"""Slow, plain and exact answers for the connected-subgraph searches."""

from itertools import combinations

import numpy as np

from upwell import Graph


def random_graph(rng, node_count, edge_count):
    """Any pairs at all, so there are self-loops, parallel edges and islands."""
    return Graph.from_edges(rng.integers(node_count, size=(edge_count, 2)), node_count)


def is_connected(nodes, pairs):
    nodes = set(map(int, nodes))
    reached = {min(nodes)}
    while True:
        more = {int(end) for pair in pairs if reached & set(pair) and set(pair) <= nodes for end in pair} - reached
        if not more:
            return reached == nodes
        reached |= more


def best_edges_weight(nodes, pairs, edge_weights):
    """The heaviest edge set that connects exactly `nodes`, by Kruskal's algorithm; None if there is none."""
    groups = {node: {node} for node in nodes}
    total = 0.0
    for weight, (one, other) in sorted(zip(edge_weights, pairs, strict=True), reverse=True):
        if one in groups and other in groups and (weight > 0 or other not in groups[one]):
            total += weight
            merged = groups[one] | groups[other]
            groups.update(dict.fromkeys(merged, merged))
    return total if len(groups[nodes[0]]) == len(nodes) else None


def heaviest_by_brute_force(graph, node_weights=None, edge_weights=None):
    node_weights = np.zeros(graph.node_count) if node_weights is None else node_weights
    edge_weights = np.zeros(graph.edge_count) if edge_weights is None else edge_weights
    pairs, weights, best = graph.edges.tolist(), edge_weights.tolist(), 0.0
    for size in range(1, graph.node_count + 1):
        for nodes in combinations(range(graph.node_count), size):
            joined = best_edges_weight(nodes, pairs, weights)
            if joined is not None:
                best = max(best, joined + sum(node_weights[node] for node in nodes))
    return best
