"""A graph's Laplacian, plain or normalised."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from upwell.arrays import Floats
from upwell.graph import Graph


@dataclass(frozen=True, eq=False)
class Laplacian:
    """D - A, or I - D^(-1/2) A D^(-1/2) if `normalised`. The row of an isolated node is zero in both."""

    graph: Graph
    normalised: bool = False

    @cached_property
    def strengths(self) -> Floats:
        """Each node's summed edge weights."""
        adjacency = self.graph.adjacency
        sums = np.zeros(self.graph.node_count)
        joined = self.graph.degrees > 0
        sums[joined] = np.add.reduceat(adjacency.weights, adjacency.starts[:-1][joined])
        return sums

    @cached_property
    def diagonal(self) -> Floats:
        return (self.strengths > 0).astype(np.float64) if self.normalised else self.strengths

    @cached_property
    def balance(self) -> Floats:
        """The entry of two neighbours is minus their edge's weight times the balance of each."""
        if not self.normalised:
            return np.ones(self.graph.node_count)
        return np.where(self.strengths > 0, self.strengths, 1) ** -0.5

    def matrix(self) -> Any:
        """As a sparse SciPy array."""
        from scipy import sparse  # Slow to import, and the fast transform does without it.

        adjacency, count = self.graph.adjacency, self.graph.node_count
        weights = adjacency.weights * np.repeat(self.balance, self.graph.degrees) * self.balance[adjacency.neighbours]
        neighbours = sparse.csr_array((weights, adjacency.neighbours, adjacency.starts), shape=(count, count))
        return (sparse.diags_array(self.diagonal, shape=(count, count)) - neighbours).tocsr()
