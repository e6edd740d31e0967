"""Everything a user defines about one network."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from upwell.arrays import Integers
from upwell.domain.plans import Plan
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology


@dataclass(frozen=True, eq=False)
class Joining:
    """The nodes or edges that were added to a running network, each with its first slice."""

    series: Integers = field(default_factory=lambda: np.empty(0, np.int32))  # numbers in the topology
    slices: Integers = field(default_factory=lambda: np.empty(0, np.int64))

    def after(self, number: int) -> Integers:
        """Those that were not there yet on this slice, so that their absence was no zero."""
        return self.series[self.slices > number]


@dataclass(frozen=True, eq=False)
class Network:
    name: str
    settings: Settings
    topology: Topology
    new_nodes: Joining = field(default_factory=Joining)
    new_edges: Joining = field(default_factory=Joining)
    plans: tuple[Plan, ...] = ()

    @cached_property
    def has_areas(self) -> bool:
        """Whether any node has a shape: an outline, or a cell of the grid."""
        return self.settings.grid is not None or any(self.topology.outlines)

    def joining(self, on: str) -> Joining:
        return self.new_nodes if on == "node" else self.new_edges
