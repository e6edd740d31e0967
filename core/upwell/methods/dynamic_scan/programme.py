"""The dynamic programme: the best evolving subtree of a rooted tree, exactly.

A node's mask has bit t set if the node is in the region on slice t. A child's mask lies within its parent's, which
keeps every slice connected, and the root's is one unbroken run, which makes consecutive slices overlap.
"""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel

NO_BUDGET = -1


@kernel
def promising_subtree(children: Integers, parents: Integers, prizes: Floats) -> tuple[Integers, Integers]:
    """The heaviest subtree at node 0, of a forest as `span` returns it.

    Returns its nodes with each parent before its children, and for each the place of its parent in that list.
    """
    count = len(prizes)
    below = np.empty(count, np.float64)
    places = np.empty(count, np.int32)
    for node in range(count):
        below[node], places[node] = prizes[node], -1
    for child in children:
        if below[child] > 0:
            below[parents[child]] += below[child]
    nodes, above = np.empty(count, np.int32), np.empty(count, np.int32)
    places[0], nodes[0], above[0], size = 0, 0, -1, 1
    for position in range(len(children) - 1, -1, -1):
        child = children[position]
        if below[child] > 0 and places[parents[child]] >= 0:
            places[child], nodes[size], above[size] = size, child, places[parents[child]]
            size += 1
    return nodes[:size], above[:size]


@kernel
def best_masks(parents: Integers, weights: Floats, stay_costs: Floats, root_masks: Integers, budget: int) -> Integers:
    """Each node's mask in the best region whose root has one of `root_masks` and that has at most `budget` changes.

    Node 0 is the root, and parents come before their children. Each run of bits in a mask costs the node's
    `stay_costs`, and each change between adjacent bits uses one of the budget. With n nodes, T slices and a budget
    of B, it takes O(n 2^T (T B + B²)).
    """
    count, slice_count = weights.shape
    mask_count, width = 1 << slice_count, budget + 1 if budget > 0 else 1
    table = np.empty((count, mask_count, width), np.float64)  # The best subtree with at most so many changes.
    within = np.empty((count, mask_count, width), np.uint8)  # The best mask for a child, given its parent's.
    spent = np.empty((count, mask_count, width), np.int32)  # The child's share of the changes.
    for mask in range(mask_count):
        changes = 0
        for slice_ in range(1, slice_count if budget != NO_BUDGET else 0):
            changes += ((mask >> slice_) ^ (mask >> (slice_ - 1))) & 1
        for node in range(count):
            total = 0.0
            for slice_ in range(slice_count):
                if mask >> slice_ & 1:
                    total += weights[node, slice_] - (0.0 if mask << 1 >> slice_ & 1 else stay_costs[node])
            for allowed in range(width):
                table[node, mask, allowed] = total if allowed >= changes else -np.inf
                within[node, mask, allowed] = mask

    for child in range(count - 1, 0, -1):
        parent = parents[child]
        for mask in range(mask_count):
            for slice_ in range(slice_count):
                smaller = mask & ~(1 << slice_)
                for allowed in range(width):
                    if table[child, smaller, allowed] >= table[child, mask, allowed]:
                        table[child, mask, allowed] = table[child, smaller, allowed]
                        within[child, mask, allowed] = within[child, smaller, allowed]
            for allowed in range(width - 1, -1, -1):
                best, share = -np.inf, 0
                for given in range(allowed + 1):
                    total = table[parent, mask, allowed - given] + table[child, mask, given]
                    if total > best:
                        best, share = total, given
                    if table[child, mask, given] == table[child, mask, width - 1]:
                        break  # The child has no use for more.
                table[parent, mask, allowed], spent[child, mask, allowed] = best, share

    masks, left = np.empty(count, np.int64), np.empty(count, np.int64)
    masks[0], left[0] = root_masks[0], width - 1
    for mask in root_masks:
        if table[0, mask, width - 1] > table[0, masks[0], width - 1]:
            masks[0] = mask
    for child in range(1, count):
        parent = parents[child]
        left[child] = spent[child, masks[parent], left[parent]]
        left[parent] -= left[child]
        masks[child] = within[child, masks[parent], left[child]]
    return masks
