"""The graph scan by enumeration, and the paper's search word for word."""

import math
from itertools import combinations


def neighbour_sets(graph):
    neighbours = [set() for _ in range(graph.node_count)]
    for one, other in graph.edges.tolist():
        neighbours[one].add(other)
        neighbours[other].add(one)
    return neighbours


def is_connected(neighbours, nodes):
    left = set(map(int, nodes))
    waiting = [left.pop()]
    while waiting:
        reached = neighbours[waiting.pop()] & left
        left -= reached
        waiting += reached
    return not left


def connected_sets(graph):
    neighbours, nodes = neighbour_sets(graph), range(graph.node_count)
    return [list(some) for size in nodes for some in combinations(nodes, size + 1) if is_connected(neighbours, some)]


def score(p_values, alpha_max=0.15):
    """Berk-Jones at the best level."""
    best = 0.0
    for alpha in {alpha_max, *(p for p in p_values if p < alpha_max)}:
        share = sum(p <= alpha for p in p_values) / len(p_values)
        if share > alpha:
            pairs = (share, alpha), (1 - share, 1 - alpha)
            best = max(best, len(p_values) * sum(a * math.log(a / b) for a, b in pairs if a))
    return best


def seed_and_grow(graph, p_values):
    """The best score that Algorithm 1 reaches, trying every prefix of the neighbours."""
    neighbours, best = neighbour_sets(graph), 0.0
    for seed in sorted((node for node, p in enumerate(p_values) if p <= 0.15), key=p_values.__getitem__)[:5]:
        region = [seed]
        for _ in range(math.ceil(math.log2(graph.node_count))):
            around = sorted(set().union(*(neighbours[node] for node in region)) - set(region), key=p_values.__getitem__)
            grown = [region + around[:count] for count in range(len(around) + 1)]
            region = max(grown, key=lambda nodes: score(p_values[nodes]))
        best = max(best, score(p_values[region]))
    return best


def two_stage(rows):
    """The conservative p-value of the last of one node's rows of features."""
    smallest = [min(sum(other[d] >= row[d] for other in rows) for d in range(len(row))) for row in rows]
    return sum(value <= smallest[-1] for value in smallest) / len(rows)
