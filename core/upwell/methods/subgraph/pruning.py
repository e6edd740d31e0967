"""From a spanning forest to regions: cut every branch that does not pay for itself."""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.methods.subgraph.forest import weigh_sides
from upwell.methods.subgraph.heap import EMPTY, drop_first, push

# A side worth less than this share of its region is rounding error.
_ROUNDING = 1e-12


@kernel
def prune(
    nodes: Integers,
    children: Integers,
    parents: Integers,
    parent_edges: Integers,
    prizes: Floats,
    edge_weights: Floats,
    top: int,
) -> tuple[Floats, Integers, Integers, Integers, Integers]:
    """The `top` heaviest disjoint subtrees of a forest from `span`, whose node `i` is `nodes[i]`. Uses up the forest.

    Returns their scores, best first, and the bounds of each in the three arrays that follow: the nodes with the root
    last, each node's edge towards that root, and its number of edges in the subtree.
    """
    count = len(nodes)
    costs = np.empty(count, np.float64)
    best = np.empty(count, np.float64)
    sides = np.empty((count, 2), np.float64)
    for child in children:
        weight = edge_weights[parent_edges[child]] if len(edge_weights) > 0 else 0.0
        costs[child] = -weight if weight < 0 else 0.0

    # An edge stays if the best subtree on each side outweighs it. A side may owe its weight to a region that
    # does not want it, so this repeats until nothing is cut.
    while True:
        for member in range(count):
            best[member] = prizes[nodes[member]]
        weigh_sides(children, parents, costs, best, sides)
        kept = 0
        for child in children:
            if sides[child, 0] > costs[child] and sides[child, 1] - costs[child] > _ROUNDING * best[child]:
                children[kept] = child
                kept += 1
            else:
                parents[child] = -1
        if kept == len(children):
            break
        children = children[:kept]

    # Each region is chained into a list that starts at its root.
    following = np.empty(count, np.int32)
    degree = np.empty(count, np.int32)
    keys = np.empty(count + 1, np.float64)
    roots = np.empty(count + 1, np.int32)
    found = EMPTY
    for member in range(count):
        following[member], degree[member] = -1, 0
        if parents[member] < 0 and best[member] > 0 and (found < top or best[member] > keys[0]):
            found = push(keys, roots, found, best[member], np.int32(member))
            if found > top:
                found = drop_first(keys, roots, found)
    for position in range(len(children) - 1, -1, -1):
        child = children[position]
        following[child], following[parents[child]] = following[parents[child]], child
        degree[child] += 1
        degree[parents[child]] += 1

    scores = np.empty(found, np.float64)
    bounds = np.empty(found + 1, np.int32)
    members = np.empty(count, np.int32)
    edges = np.empty(count, np.int32)
    degrees = np.empty(count, np.int32)
    slot = bounds[found] = count
    while found > 0:
        member, scores[found - 1] = roots[0], keys[0]
        found = drop_first(keys, roots, found)
        while member >= 0:
            slot -= 1
            members[slot], degrees[slot] = nodes[member], degree[member]
            edges[slot] = parent_edges[member]
            member = following[member]
        bounds[found] = slot
    for region in range(len(bounds)):
        bounds[region] -= slot
    return scores, bounds, members[slot:], edges[slot:], degrees[slot:]
