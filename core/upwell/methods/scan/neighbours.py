"""What lies around a region."""

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_nodes
from upwell.arrays import Integers
from upwell.errors import InputError
from upwell.graph import Graph, check_graph


def neighbours_of(graph: Graph, nodes: Integers) -> Integers:
    """The neighbours of each of `nodes` in turn, with repeats."""
    degrees = graph.degrees[nodes]
    offsets = graph.adjacency.starts[nodes] - (np.cumsum(degrees) - degrees)
    entries: Integers = np.repeat(offsets, degrees) + np.arange(degrees.sum())
    return graph.adjacency.neighbours[entries]


def region_places(graph: Graph, nodes: ArrayLike, is_place: ArrayLike) -> Integers:
    """Where a region of users, posts or terms is: the places among or next to its `nodes`.

    `is_place` has a flag per node of the graph. The region's own places come first; within them and within the
    others, those that more of its nodes touch.
    """
    check_graph(graph)
    members, places = np.unique(checked_nodes(nodes, ("nodes",), "nodes", graph.node_count)), np.asarray(is_place)
    if places.shape != (graph.node_count,) or places.dtype != bool:
        raise InputError(f"expected {graph.node_count} flags, got {places.dtype} {places.shape}", "is_place")
    votes = np.bincount(neighbours_of(graph, members), minlength=graph.node_count)
    votes[members] += len(members) + 1
    found = np.flatnonzero(places & (votes > 0))
    return found[np.argsort(-votes[found], kind="stable")]
