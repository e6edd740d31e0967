"""Slow, plain and exact answers for the connected-subgraph searches."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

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


def heaviest_by_milp(graph, node_weights, edge_weights):
    """One chosen node is the root. It sends a unit of flow to every chosen node, along chosen edges only."""
    n, m = graph.node_count, graph.edge_count
    node, edge, root, supply, flow = np.split(np.eye(3 * n + 2 * m), np.cumsum([n, m, n, n]))
    one, other = graph.edges.T
    inflow = (np.eye(n)[other] - np.eye(n)[one]).T @ flow
    at_most_zero = [
        edge - node[one],
        edge - node[other],
        root - node,
        supply - n * root,
        flow - n * edge,
        -flow - n * edge,
    ]
    result = milp(
        -(node_weights @ node + edge_weights @ edge),
        integrality=np.arange(len(node.T)) < 2 * n + m,
        bounds=Bounds([0] * (3 * n + m) + [-n] * m, [1] * (2 * n + m) + [n] * (n + m)),
        constraints=[
            LinearConstraint(np.vstack(at_most_zero), ub=0),
            LinearConstraint(supply + inflow - node, 0, 0),
            LinearConstraint(root.sum(axis=0), ub=1),
        ],
    )
    assert result.success
    return -result.fun


def connected_edge_sets(graph):
    """A row of flags for every connected set of edges."""
    rows = [np.array(flags) for flags in product([False, True], repeat=graph.edge_count) if any(flags)]
    return np.array([row for row in rows if is_connected(graph.edges[row].ravel(), graph.edges[row].tolist())])


def exhaustive_netspot(edge_sets, weights, top):
    """The scores from trying every interval with every connected edge set, erasing the best and repeating."""
    weights, scores = weights.copy(), []
    intervals = [slice(start, stop) for start, stop in combinations(range(len(weights) + 1), 2)]
    for _ in range(top):
        totals = np.array([edge_sets @ weights[interval].sum(axis=0) for interval in intervals])
        interval, edges = np.unravel_index(totals.argmax(), totals.shape)
        if totals.max() <= 0:
            break
        scores.append(totals.max())
        cells = intervals[interval], edge_sets[edges]
        weights[cells] = np.minimum(weights[cells], 0)
    return scores


def evolving_subtrees(parents, slice_count):
    """As (slices, nodes) flags, every sequence of subtrees that all hold node 0."""
    subtrees = [
        flags
        for flags in product([False, True], repeat=len(parents))
        if flags[0] and all(flags[parent] for parent, held in zip(parents[1:], flags[1:], strict=True) if held)
    ]
    return np.array(list(product(subtrees, repeat=slice_count)))
