"""The probability that each node belongs to an event, from its own p-value and those around it.

A member's z-score is shifted by an unknown amount. Its prior odds grow with the share of its neighbours that are
members, and beliefs about them are passed along the edges. The shift, the prior's height and how it grows with
a node's pull are all fitted to the p-values at hand.
"""

import numpy as np
from scipy.special import ndtri

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import kernel
from upwell.graph import Graph

# Shifts that a member may have. Below the first it is lost in the noise; beyond the last, any of them finds it.
_SHIFTS = np.array([1.3, 1.7, 2.2, 3.0, 4.0, 5.5])
# A larger z-score tells nothing more, and p-values of 0 and 1 would give infinite ones.
_LARGEST_Z = 8.0
# The share of members that show no sign of it, so that no p-value rules a node out.
_SILENT_MEMBERS = 0.002
# Beliefs start from this share of members, and settle within these rounds.
_FIRST_SHARE, _ROUNDS = 0.02, 12

# The prior odds are height * (share + _BACKGROUND) / (1 - share + _RIM)², for a share of member neighbours: in
# proportion to it where members are sparse, as in a social graph, and steep inside a solid region, as on a map.
_BACKGROUND, _RIM = 0.002, 0.3
# Neighbours alone never make a node certain.
_HIGHEST_ODDS = 10.0
# The height's logarithm is a line in that of the node's pull. Before any data, the height is in proportion to it.
_LINE_GUESS, _LINE_PRECISION = np.array([0.3, 1.0]), np.diag([1.0, 4.0])
_LONGEST_STEP = 0.5


def memberships(graph: Graph, p_values: Floats, on_their_own: Flags) -> Floats:
    """A probability per node. Those `on_their_own` get no support from their neighbours."""
    adjacency, degrees = graph.adjacency, np.maximum(graph.degrees, 1)
    z_scores = np.clip(-ndtri(p_values), -_LARGEST_Z, _LARGEST_Z)
    ratios_by_shift = np.exp(np.outer(_SHIFTS, z_scores) - _SHIFTS[:, None] ** 2 / 2) + _SILENT_MEMBERS
    mixture = np.full(len(_SHIFTS), 1 / len(_SHIFTS))
    ratios = mixture @ ratios_by_shift
    beliefs = (1 - 1 / (1 + _FIRST_SHARE * ratios))[adjacency.neighbours]
    # A member speaks less for each neighbour the more it has, so a hub vouches for nobody.
    says = 1 / degrees[adjacency.neighbours]
    # Even the smallest graph is expected to hold a member.
    background = max(_BACKGROUND, 1 / graph.node_count)
    # A node's pull is how much would reach it if every node spread one unit over its neighbours.
    pulls = np.bincount(adjacency.neighbours, np.repeat(1 / degrees, graph.degrees), graph.node_count)
    pulls = np.where(on_their_own | (pulls == 0), 1.0, pulls)
    trusts = ~on_their_own / pulls
    line, traits = _LINE_GUESS, np.array([np.ones(graph.node_count), np.log(pulls)])
    for _ in range(_ROUNDS):
        heights = np.exp(line @ traits)
        odds = _pass_beliefs(adjacency.starts, adjacency.neighbours, says, trusts, background, heights, ratios, beliefs)
        posteriors: Floats = 1 - 1 / (1 + odds * ratios)
        # One Gauss-Newton step on the likelihood for the line, and two of expectation-maximisation for the shifts.
        slopes = traits * (posteriors - odds / (1 + odds))
        gradient = slopes.sum(axis=1) - _LINE_PRECISION @ (line - _LINE_GUESS)
        step = np.linalg.solve(slopes @ slopes.T + _LINE_PRECISION, gradient)
        line = line + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        for _ in range(2):
            members = mixture * (ratios_by_shift @ (odds / (1 + odds * ratios))) + 1 / len(_SHIFTS)
            mixture = members / members.sum()
            ratios = mixture @ ratios_by_shift
    return posteriors


@kernel
def _prior_odds(share: float, background: float, height: float) -> float:
    return min(height * (share + background) / (1 - share + _RIM) ** 2, _HIGHEST_ODDS)


@kernel
def _pass_beliefs(
    starts: Integers,
    neighbours: Integers,
    says: Floats,
    trusts: Floats,
    background: float,
    heights: Floats,
    ratios: Floats,
    beliefs: Floats,
) -> Floats:
    """Each node's prior odds. `beliefs` holds, per entry, what that neighbour would believe without this node.

    Leaving the node out keeps two neighbours from convincing each other with one piece of evidence.
    """
    odds = np.empty(len(ratios))
    # Rows are sorted, so the entries that point back at successive nodes are met in order.
    replies = starts.copy()
    for node in range(len(ratios)):
        support, trust = 0.0, trusts[node]
        for entry in range(starts[node], starts[node + 1]):
            support += says[entry] * beliefs[entry]
        odds[node] = _prior_odds(support * trust, background, heights[node])
        for entry in range(starts[node], starts[node + 1]):
            share = max(support - says[entry] * beliefs[entry], 0.0) * trust
            without = ratios[node] * _prior_odds(share, background, heights[node])
            beliefs[replies[neighbours[entry]]] = without / (1 + without)
            replies[neighbours[entry]] += 1
    return odds
