"""Shortest-path trees that grow from seeds for as far as their prizes can pay."""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.methods.subgraph.heap import EMPTY, drop_first, push

_UNSEEN, _WAITING = -1, -2
# A seed is paid for already. This sliver of its cost only makes ties go to the cheaper seed.
_TIE_BREAK = 1e-3
# A path that is worth its length is at most as long as either prize, so each tree need go only just past half way.
_REACH = 0.55


@kernel
def grow(
    starts: Integers,
    neighbours: Integers,
    edges: Integers,
    prizes: Floats,
    edge_weights: Floats,
    seeds: Integers,
    budgets: Floats,
    max_budget: float,
    max_bridge: float,
) -> tuple[Integers, Integers, Floats]:
    """Dijkstra's search from all `seeds` at once. Negative prizes and edge weights are the lengths.

    A node is entered only once the budgets that reach it outweigh its cost, so the work stays near the seeds.
    Positive nodes that free edges join are entered together, and add their prizes to the budget.
    `edge_weights` may be empty, which makes every edge free.

    Returns the nodes in the order entered, the ties and their lengths. A tie is a row of two
    places in that order and the edge between them. It has length -1 inside a tree, and between two trees the
    length of the path from seed to seed.
    """
    node_count, weighted = len(prizes), len(edge_weights) > 0
    place = np.empty(node_count, np.int32)
    bidder = np.empty(node_count, np.int32)
    offer = np.empty(node_count, np.float64)
    queued_at = np.empty(node_count, np.float64)
    for node in range(node_count):
        place[node], offer[node] = _UNSEEN, 0.0
    nodes = np.empty(node_count, np.int32)
    owner = np.empty(node_count, np.int32)
    distances = np.empty(node_count, np.float64)
    capacity = len(neighbours) // 2 + 1
    ties = np.empty((capacity, 3), np.int32)
    lengths = np.empty(capacity, np.float64)
    keys = np.empty(capacity, np.float64)
    queue = np.empty(capacity, np.int32)
    entered, tie_count, next_seed, queued = 0, 0, 0, EMPTY

    while next_seed < len(seeds) or queued > 0:
        seeded = next_seed < len(seeds)
        if seeded:
            head, budget = seeds[next_seed], budgets[next_seed]
            next_seed += 1
        else:
            head = queue[0]
            budget = offer[head]
            queued = drop_first(keys, queue, queued)
        if place[head] >= 0:
            continue

        first, source = entered, entered
        distance = -_TIE_BREAK * prizes[head] if prizes[head] < 0 else 0.0
        if not seeded:
            distance = np.inf
            for entry in range(starts[head], starts[head + 1]):
                behind = place[neighbours[entry]]
                if behind >= 0:
                    weight = edge_weights[edges[entry]] if weighted else 0.0
                    through = distances[behind] - (weight if weight < 0 else 0.0)
                    if through < distance:
                        distance, source = through, owner[behind]
                        ties[tie_count, 0], ties[tie_count, 1], ties[tie_count, 2] = first, behind, edges[entry]
            lengths[tie_count] = -1.0
            tie_count += 1

        place[head], nodes[first] = first, head
        entered += 1
        member, gain = first, 0.0
        while member < entered:
            node = nodes[member]
            gain += prizes[node]
            if prizes[node] > 0:
                for entry in range(starts[node], starts[node + 1]):
                    other = neighbours[entry]
                    if prizes[other] > 0 and place[other] < 0 and not (weighted and edge_weights[edges[entry]] < 0):
                        place[other], nodes[entered] = entered, other
                        ties[tie_count, 0], ties[tie_count, 1], ties[tie_count, 2] = entered, member, edges[entry]
                        lengths[tie_count] = -1.0
                        tie_count += 1
                        entered += 1
            member += 1
        if not seeded:
            distance = distance - gain if distance > gain else 0.0
            budget += gain if gain < 0 else _REACH * gain
        elif _REACH * gain > budget:
            budget = _REACH * gain
        if budget > max_budget:
            budget = max_budget

        for member in range(first, entered):
            owner[member], distances[member] = source, distance
        for member in range(first, entered):
            node = nodes[member]
            for entry in range(starts[node], starts[node + 1]):
                other = neighbours[entry]
                weight = edge_weights[edges[entry]] if weighted else 0.0
                cost = -weight if weight < 0 else 0.0
                there = place[other]
                if there >= 0:
                    length = distance + cost + distances[there]
                    if owner[there] != source and length <= max_bridge:
                        ties[tie_count, 0], ties[tie_count, 1], ties[tie_count, 2] = member, there, edges[entry]
                        lengths[tie_count] = length
                        tie_count += 1
                elif budget > cost:
                    # Prizes of different trees pool their offers, so that several can share one costly node.
                    if gain > 0 and offer[other] > 0 and bidder[other] != source:
                        offer[other] += budget - cost
                    elif budget - cost > offer[other]:
                        offer[other] = budget - cost
                    bidder[other] = source
                    toll = -prizes[other] if prizes[other] < 0 else 0.0
                    key = distance + cost + toll
                    if offer[other] > toll and key <= max_bridge and (there == _UNSEEN or key < queued_at[other]):
                        place[other], queued_at[other] = _WAITING, key
                        queued = push(keys, queue, queued, key, other)
    return nodes[:entered], ties[:tie_count], lengths[:tie_count]
