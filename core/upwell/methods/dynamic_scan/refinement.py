"""Beyond the tree: improve one slice at a time on the whole graph.

A single tree makes every slice connect through the root, so it cannot follow an event that leaves its origin, and
its window is only a few slices long. Neither holds here.
"""

import numpy as np

from upwell.arrays import Flags, Integers
from upwell.methods.dynamic_scan.objective import Candidate, Objective
from upwell.methods.dynamic_scan.region import Limits
from upwell.methods.subgraph.search import search

# The heaviest subgraphs of a slice that are tried for one that touches the slices beside it.
_SUBGRAPHS_TRIED = 8


def refined_members(objective: Objective, candidate: Candidate, limits: Limits, ongoing: bool) -> Flags:
    """One sweep from the last slice back and then on past it, for as long as slices join the region."""
    members = candidate.members.copy()
    for slice_ in range(candidate.end, -1, -1):
        may_empty = not ongoing or slice_ < candidate.end
        if not _improve_slice(objective, candidate, members, slice_, limits, may_empty) and slice_ < candidate.start:
            break
    for slice_ in range(candidate.end + 1, objective.slice_count):
        if not _improve_slice(objective, candidate, members, slice_, limits, may_empty=True):
            break
    return members


def _improve_slice(
    objective: Objective, candidate: Candidate, members: Flags, slice_: int, limits: Limits, may_empty: bool
) -> bool:
    """Put the best allowed set of nodes into `members[slice_]`, and say whether it holds any."""
    beside = [
        members[other] for other in (slice_ - 1, slice_ + 1) if 0 <= other < len(members) and members[other].any()
    ]
    current = members[slice_].nonzero()[0]
    if not beside and not len(current):
        return False
    weights, max_bridge = objective.node_weights(candidate, slice_)
    # Alone, a node pays for a stay. Beside one slice of a stay it is free, and between two it saves a stay.
    weights += candidate.stay_costs * (sum(beside) - 1)

    options = [found.nodes for found in search(objective.graph, weights, None, _SUBGRAPHS_TRIED, max_bridge)]
    options = [nodes for nodes in options if all(other[nodes].any() for other in beside or [members[slice_]])]
    options += [other.nonzero()[0] for other in beside if all((other & each).any() for each in beside)]
    if may_empty and len(beside) == 1:
        options.append(current[:0])
    sizes = [int(np.count_nonzero(other)) for other in beside]

    def loss(nodes: Integers) -> float:
        if not len(nodes):
            return 0.0
        return sum(objective.resize_cost(len(nodes), size) for size in sizes) - float(weights[nodes].sum())

    for nodes in sorted([current, *options], key=loss):
        members[slice_] = False
        members[slice_, nodes] = True
        if nodes is current or limits.allow(members):
            break
    return bool(members[slice_].any())
