"""Spanning forests, and the best subtree on either side of each of their edges."""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel


@kernel
def span(node_count: int, ties: Integers, order: Integers, root: int) -> tuple[Integers, Integers, Integers]:
    """Kruskal's forest: of `ties`, rows of two nodes and an edge, take in `order` each that closes no cycle.

    Returns the nodes that have a parent, each before that parent, then every node's parent and the edge to it
    (both -1 at a root). `root` is the root of its tree.
    """
    leader = np.empty(node_count, np.int32)
    degree = np.empty(node_count, np.int32)
    last_tie = np.empty(node_count, np.int32)  # The XOR of a node's ties: on a leaf, its only one.
    children = np.empty(node_count, np.int32)
    parents = np.empty(node_count, np.int32)
    edges = np.empty(node_count, np.int32)
    for node in range(node_count):
        leader[node], degree[node], last_tie[node], parents[node], edges[node] = node, 0, 0, -1, -1
    for tie in order:
        left, right = ties[tie, 0], ties[tie, 1]
        while leader[left] != left:
            leader[left] = leader[leader[left]]
            left = leader[left]
        while leader[right] != right:
            leader[right] = leader[leader[right]]
            right = leader[right]
        if left != right:
            leader[max(left, right)] = min(left, right)
            for end in range(2):
                degree[ties[tie, end]] += 1
                last_tie[ties[tie, end]] ^= tie

    child_count = 0
    for node in range(node_count):
        leaf = node
        while degree[leaf] == 1 and leaf != root:
            tie = last_tie[leaf]
            above = ties[tie, 0] ^ ties[tie, 1] ^ leaf
            children[child_count], parents[leaf], edges[leaf], degree[leaf] = leaf, above, ties[tie, 2], 0
            child_count += 1
            degree[above] -= 1
            last_tie[above] ^= tie
            leaf = above
    return children[:child_count], parents, edges


@kernel
def weigh_sides(children: Integers, parents: Integers, costs: Floats, best: Floats, sides: Floats) -> None:
    """Turn `best` from each node's prize into the weight of the heaviest subtree that holds the node.

    `costs` are those of the edges to the parents. With that edge cut, `sides[child]` becomes the heaviest subtree
    at the child and the heaviest at the parent.
    """
    for child in children:
        if best[child] > costs[child]:
            best[parents[child]] += best[child] - costs[child]
    for position in range(len(children) - 1, -1, -1):
        child = children[position]
        branch, rest = best[child], best[parents[child]]
        if branch > costs[child]:
            rest -= branch - costs[child]
        if rest > costs[child]:
            best[child] += rest - costs[child]
        sides[child, 0], sides[child, 1] = branch, rest
