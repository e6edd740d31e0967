"""From grown trees to regions: span them, then cut every branch that does not pay for itself."""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.methods.subgraph.heap import drop_first, push

# A branch worth less than this share of its region is rounding error.
_ROUNDING = 1e-12


@kernel
def prune(
    nodes: Integers, owner: Integers, ties: Integers, order: Integers, prizes: Floats, edge_weights: Floats, top: int
) -> tuple[Floats, Integers, Integers, Integers, Integers]:
    """The `top` heaviest disjoint subtrees of the spanning forest that takes `ties` in `order`.

    The first three arguments come from `grow`. Returns the scores, best first; the bounds of each region in the
    three arrays that follow; the nodes; for each its edge towards the region's root (-1 at the root); and its
    number of edges in the subtree.
    """
    count = len(nodes)
    leader = np.empty(count, np.int32)
    degree = np.empty(count, np.int32)
    last_tie = np.empty(count, np.int32)  # The XOR of a node's ties: on a leaf, its only one.
    for member in range(count):
        leader[member], degree[member], last_tie[member] = member, 0, 0
    for tie in order:
        one, other = ties[tie, 0], ties[tie, 1]
        left, right = owner[one], owner[other]
        if left != right:
            while leader[left] != left:
                leader[left] = leader[leader[left]]
                left = leader[left]
            while leader[right] != right:
                leader[right] = leader[leader[right]]
                right = leader[right]
            if left == right:
                continue
            leader[left] = right
        degree[one] += 1
        degree[other] += 1
        last_tie[one] ^= tie
        last_tie[other] ^= tie

    # Peeling leaves lists every node that has a parent before that parent.
    children = np.empty(count, np.int32)
    parent = np.empty(count, np.int32)
    costs = np.empty(count, np.float64)
    below = np.empty(count, np.float64)
    child_count = 0
    for member in range(count):
        parent[member], below[member] = -1, prizes[nodes[member]]
    for member in range(count):
        leaf = member
        while degree[leaf] == 1:
            tie = last_tie[leaf]
            above = ties[tie, 0] ^ ties[tie, 1] ^ leaf
            weight = edge_weights[ties[tie, 2]] if len(edge_weights) else 0.0
            parent[leaf], costs[leaf], degree[leaf] = above, -weight if weight < 0 else 0.0, 0
            children[child_count] = leaf
            child_count += 1
            degree[above] -= 1
            last_tie[above] ^= tie
            leaf = above

    # An edge stays if the best subtree on each side outweighs it. A side may owe its weight to a region that
    # does not want it, so this repeats until nothing is cut.
    while True:
        for child in children[:child_count]:
            if below[child] > costs[child]:
                below[parent[child]] += below[child] - costs[child]
        kept = child_count
        for position in range(child_count - 1, -1, -1):
            child = children[position]
            whole, branch = below[parent[child]], below[child] - costs[child]
            rest = whole - (branch if branch > 0 else 0.0) - costs[child]
            if rest > 0:
                below[child] += rest
            if branch > 0 and rest > _ROUNDING * whole:
                kept -= 1
                children[kept] = child
            else:
                parent[child] = -1
        if kept == 0:
            break
        children = children[kept:]
        child_count -= kept
        for member in range(count):
            below[member] = prizes[nodes[member]]

    # Each region is chained into a list that starts at its root.
    following = leader
    keys = np.empty(count + 1, np.float64)
    roots = np.empty(count + 1, np.int32)
    found = np.int64(0)
    for member in range(count):
        following[member] = -1
        if parent[member] < 0 and below[member] > 0 and (found < top or below[member] > keys[0]):
            found = push(keys, roots, found, below[member], np.int32(member))
            if found > top:
                found = drop_first(keys, roots, found)
    for position in range(child_count - 1, -1, -1):
        child = children[position]
        following[child], following[parent[child]] = following[parent[child]], child
        degree[child] += 1
        degree[parent[child]] += 1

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
            edges[slot] = ties[last_tie[member], 2] if parent[member] >= 0 else -1
            member = following[member]
        bounds[found] = slot
    for region in range(len(bounds)):
        bounds[region] -= slot
    return scores, bounds, members[slot:], edges[slot:], degrees[slot:]
