"""The immutable graph that every method runs on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from upwell.arguments import checked_array, checked_count, checked_nodes, checked_numbers
from upwell.arrays import Floats, Integers
from upwell.errors import InputError
from upwell.neighbours.nearest import nearest_pairs

if TYPE_CHECKING:
    from upwell.neighbours.adjacency import Adjacency

Array = TypeVar("Array", bound=NDArray[Any])

# Nodes are numbered in 32 bits.
_MOST_NODES = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes and edges, numbered from 0 in the order given. It holds read-only copies of what it was made from.

    Every edge keeps its number and direction. As neighbours, two nodes are joined once however many edges they
    share, and a self-loop joins nothing.
    """

    node_count: int
    edges: Integers
    weights: Floats

    def __post_init__(self) -> None:
        node_count = checked_count(self.node_count, "node_count", 0, _MOST_NODES)
        edges = checked_nodes(self.edges, ("edges", 2), "pairs", node_count)
        weights = checked_array(self.weights, (len(edges),), "weights", 0).astype(np.float64)
        self.__dict__.update(node_count=node_count, edges=_read_only(edges), weights=_read_only(weights))

    @classmethod
    def from_edges(
        cls, pairs: ArrayLike | Iterable[Any], node_count: int | None = None, weights: ArrayLike | None = None
    ) -> Graph:
        """A graph from (edges, 2) node numbers. `weights` are non-negative strengths, 1 by default.

        Without `node_count`, the last node is the highest that an edge names.
        """
        listed: Any = list(pairs) if isinstance(pairs, Iterator | Set) else pairs
        edges = checked_numbers(listed, None, "pairs")
        if edges.size == 0:
            edges = np.empty((0, 2), np.int32)
        if node_count is None:
            node_count = int(checked_nodes(edges, ("edges", 2), "pairs", _MOST_NODES).max(initial=-1)) + 1
        strengths = np.ones(edges.shape[:1]) if weights is None else checked_numbers(weights, None, "weights")
        return cls(node_count, edges, strengths)

    @classmethod
    def from_coordinates(cls, lat: ArrayLike, lon: ArrayLike, neighbours: int = 5) -> Graph:
        """Each place joined to its nearest `neighbours` on the globe. A place with a NaN coordinate stands alone."""
        latitudes = _checked_degrees(lat, "places", "lat", 90)
        longitudes = _checked_degrees(lon, len(latitudes), "lon", 360)
        pairs = nearest_pairs(latitudes, longitudes, checked_count(neighbours, "neighbours"))
        return cls.from_edges(pairs, len(latitudes))

    @property
    def edge_count(self) -> int:
        return len(self.edges)

    @cached_property
    def adjacency(self) -> Adjacency:
        """For the kernels, and not part of the public interface."""
        # Imported late, because the service reads graphs and has no other use for numba.
        from upwell.neighbours.adjacency import entry_per_edge, entry_per_neighbour

        return entry_per_neighbour(entry_per_edge(self.node_count, self.edges, self.weights))

    @cached_property
    def degrees(self) -> Integers:
        """The number of distinct neighbours of each node."""
        return _read_only(np.diff(self.adjacency.starts))


def check_graph(graph: object) -> None:
    if not isinstance(graph, Graph):
        raise InputError(f"expected a Graph, as Graph.from_edges makes, got {type(graph).__name__}", "graph")


def _checked_degrees(values: ArrayLike, length: int | str, name: str, limit: float) -> Floats:
    degrees = checked_numbers(values, (length,), name).astype(np.float64)
    checked_array(np.where(np.isnan(degrees), 0, degrees), None, name, -limit, limit)
    return degrees


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
