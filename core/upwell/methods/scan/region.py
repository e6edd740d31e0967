"""What a scan returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from upwell.arrays import Integers


@dataclass(frozen=True, eq=False)
class Region:
    """Connected nodes in rising order, with the significance level `alpha` at which they score highest."""

    nodes: Integers
    score: float
    alpha: float
    edges: Integers = field(default_factory=lambda: np.empty(0, np.int32))  # chosen for their own p-values
    p_value: float | None = None  # from the randomisation test, if it was asked for


def best_disjoint(regions: Iterable[Region], node_count: int) -> list[Region]:
    """Best first, without those that overlap a better one."""
    kept = []
    taken = np.zeros(node_count, bool)
    for region in sorted(regions, key=lambda region: -region.score):
        if not taken[region.nodes].any():
            taken[region.nodes] = True
            kept.append(region)
    return kept
