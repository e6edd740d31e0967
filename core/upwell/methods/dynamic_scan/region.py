"""What the dynamic scan finds, and the limits that it keeps to."""

from dataclasses import dataclass

import numpy as np

from upwell.arrays import Flags, Integers


@dataclass(frozen=True, eq=False)
class EvolvingRegion:
    """`nodes` and `features` hold one rising array per slice of the input, empty outside `start` to `end`.

    Each slice's nodes are connected, and share at least one node with the next slice's.
    """

    nodes: tuple[Integers, ...]
    features: tuple[Integers, ...]
    start: int
    end: int
    score: float


@dataclass(frozen=True)
class Limits:
    max_changes: int | None = None  # Nodes that join or leave, summed from the region's first slice to its last.
    max_size: int | None = None  # Distinct nodes over all slices.

    def allow(self, members: Flags) -> bool:
        """`members` has shape (slices, nodes)."""
        return self.allow_changes(members) and self.allow_size(members)

    def allow_changes(self, members: Flags) -> bool:
        if self.max_changes is None:
            return True
        active = members[members.any(axis=1)]
        return bool(np.count_nonzero(active[1:] != active[:-1]) <= self.max_changes)

    def allow_size(self, members: Flags) -> bool:
        return self.max_size is None or bool(np.count_nonzero(members.any(axis=0)) <= self.max_size)
