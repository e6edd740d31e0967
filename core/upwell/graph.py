"""The immutable graph that every method runs on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from upwell.arrays import Floats, Integers
from upwell.errors import InputError
from upwell.network.nearest import nearest_pairs


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Compressed rows: node `v` has the entries `starts[v]:starts[v + 1]`, in rising order of neighbour."""

    starts: Integers  # int64, one more than there are nodes
    neighbours: Integers  # int32
    edges: Integers  # int32: the first edge that joins the pair
    weights: Floats  # float64: the largest weight among the edges that join the pair


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes and edges, numbered from 0 in the order given.

    Every edge keeps its number and direction. As neighbours, two nodes are joined once however many edges they
    share, and a self-loop joins nothing.
    """

    node_count: int
    edges: Integers
    weights: Floats

    @classmethod
    def from_edges(cls, pairs: ArrayLike, node_count: int | None = None, weights: ArrayLike | None = None) -> Graph:
        """A graph from (edges, 2) node numbers. `weights` are strengths, 1 by default."""
        edges = np.asarray(pairs)
        if edges.size == 0:
            edges = np.empty((0, 2), np.int32)
        if edges.ndim != 2 or edges.shape[1] != 2 or edges.dtype.kind not in "iu":
            raise InputError(f"expected integers of shape (edges, 2), got {edges.dtype} {edges.shape}", "pairs")
        if node_count is None:
            node_count = int(edges.max()) + 1 if len(edges) else 0
        if node_count < 0:
            raise InputError(f"{node_count} is negative", "node_count")
        outside = np.flatnonzero(((edges < 0) | (edges >= node_count)).any(axis=1))
        if len(outside):
            cause = f"{edges[outside[0]].tolist()} names a node outside 0 to {node_count - 1}"
            raise InputError(cause, f"pairs[{outside[0]}]")
        strengths = np.ones(len(edges)) if weights is None else np.array(weights, np.float64)
        if strengths.shape != (len(edges),) or not (np.isfinite(strengths) & (strengths >= 0)).all():
            raise InputError(f"expected {len(edges)} finite, non-negative numbers", "weights")
        return cls(int(node_count), np.array(edges, np.int32, order="C"), strengths)

    @classmethod
    def from_coordinates(cls, lat: ArrayLike, lon: ArrayLike, neighbours: int = 5) -> Graph:
        """Each place joined to its nearest `neighbours` on the globe. A place without coordinates stands alone."""
        latitudes, longitudes = np.asarray(lat, np.float64), np.asarray(lon, np.float64)
        if latitudes.ndim != 1 or latitudes.shape != longitudes.shape:
            raise InputError(f"expected two lists of one length, got {latitudes.shape} and {longitudes.shape}", "lat")
        return cls.from_edges(nearest_pairs(latitudes, longitudes, neighbours), len(latitudes))

    @property
    def edge_count(self) -> int:
        return len(self.edges)

    @cached_property
    def adjacency(self) -> Adjacency:
        numbers = np.flatnonzero(self.edges[:, 0] != self.edges[:, 1]).astype(np.int32)
        ends = self.edges[numbers].astype(np.int64)
        keys = (ends * self.node_count + ends[:, ::-1]).ravel()
        order = np.argsort(keys)
        keys, numbers = keys[order], numbers[order // 2]
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        rows, neighbours = np.divmod(keys[firsts], max(self.node_count, 1))
        return Adjacency(
            starts=np.searchsorted(rows, np.arange(self.node_count + 1)).astype(np.int64),
            neighbours=neighbours.astype(np.int32),
            edges=np.minimum.reduceat(numbers, firsts),
            weights=np.maximum.reduceat(self.weights[numbers], firsts),
        )

    @cached_property
    def degrees(self) -> Integers:
        """The number of distinct neighbours of each node."""
        return np.diff(self.adjacency.starts)
