"""Seeded graphs and planted regions."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from upwell.arrays import Integers
from upwell.graph import Graph


def nearest_neighbour_graph(node_count: int, neighbours: int = 5, seed: int = 0) -> Graph:
    """Uniform points in a square, each joined to its nearest. Every pair is listed once, lower number first."""
    points = np.random.default_rng(seed).random((node_count, 2))
    nearest = KDTree(points).query(points, neighbours + 1)[1][:, 1:]
    return _simple_graph(np.repeat(np.arange(node_count), neighbours), nearest.ravel(), node_count)


def random_graph(node_count: int, degree: float, seed: int = 0) -> Graph:
    """Edges between uniformly drawn pairs, with a mean degree of about `degree`."""
    sources, targets = np.random.default_rng(seed).integers(node_count, size=(2, round(node_count * degree / 2)))
    return _simple_graph(sources, targets, node_count)


def hub_graph(node_count: int, degree: float, seed: int = 0) -> Graph:
    """Like `random_graph`, but degrees follow a power law, as in a social network."""
    appeal = np.arange(1, node_count + 1) ** -0.7
    size = (2, round(node_count * degree / 2))
    sources, targets = np.random.default_rng(seed).choice(node_count, size, p=appeal / appeal.sum())
    return _simple_graph(sources, targets, node_count)


def adjacency_matrix(graph: Graph) -> sparse.csr_array:
    """Symmetric and weighted, as peers take it."""
    adjacency = graph.adjacency
    rows = adjacency.weights, adjacency.neighbours, adjacency.starts.astype(np.int32)
    return sparse.csr_array(rows, shape=(graph.node_count, graph.node_count))


def walk_region(graph: Graph, size: int, random: np.random.Generator) -> Integers:
    """The first `size` nodes of a random walk: ragged, and drawn to hubs."""
    starts, neighbours = graph.adjacency.starts, graph.adjacency.neighbours
    node = int(ball_region(graph, size, random)[0])
    visited = {node}
    while len(visited) < size:
        node = int(neighbours[random.integers(starts[node], starts[node + 1])])
        visited.add(node)
    return np.array(sorted(visited))


def ball_region(graph: Graph, size: int, random: np.random.Generator) -> Integers:
    """The `size` nodes fewest hops from a random centre, which comes first."""
    matrix = adjacency_matrix(graph)
    for centre in random.permutation(graph.node_count):
        reached: Integers = sparse.csgraph.breadth_first_order(matrix, centre, return_predecessors=False)
        if len(reached) >= size:
            return reached[:size]
    raise ValueError(f"no component has {size} nodes")


def _simple_graph(sources: Integers, targets: Integers, node_count: int) -> Graph:
    keys = np.unique((np.minimum(sources, targets) * node_count + np.maximum(sources, targets))[sources != targets])
    return Graph.from_edges(np.column_stack(np.divmod(keys, node_count)), node_count)
