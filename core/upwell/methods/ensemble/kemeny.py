"""Kemeny-Young: the order that disagrees with the lists on the fewest pairs."""

import numpy as np

from upwell.arrays import Floats, Integers

# The problem is NP-hard. The exact search takes 2^n n steps: a few milliseconds at this size.
MOST_EXACT_ITEMS = 12


def kemeny_young(ranks: Floats) -> Floats:
    """Per item, the number of items that it beats, from (lists, items) ranks.

    Exact up to `MOST_EXACT_ITEMS` items. Beyond that it is Borda's count, the mean number of pairwise wins, as in the
    authors' code; that order has at most five times the fewest disagreements. Items that no list tells apart tie.
    """
    size = ranks.shape[1]
    borda: Floats = size - ranks.mean(axis=0)
    if size > MOST_EXACT_ITEMS:
        return borda
    # Among equally good orders the search keeps the one it is given, so that the items' numbering cannot matter.
    given = np.lexsort((*ranks, -borda))
    beaten = np.empty(size)
    beaten[given[_best_order(ranks[:, given])]] = np.arange(size)[::-1]
    alike = (ranks[:, :, None] == ranks[:, None, :]).all(axis=0)
    shared: Floats = alike @ beaten / alike.sum(axis=1)
    return shared


def _best_order(ranks: Floats) -> Integers:
    """Dynamic programming over sets of items: a set's best order is a head, then the best order of the rest."""
    size = ranks.shape[1]
    wins = (ranks[:, :, None] < ranks[:, None, :]).sum(axis=0)
    bits = 1 << np.arange(size)
    members = (np.arange(1 << size)[:, None] & bits) > 0
    objections = np.where(members, members @ wins, np.inf)  # to putting an item at the head of a set
    fewest, heads = np.zeros(1 << size), np.zeros(1 << size, np.int64)
    set_sizes = members.sum(axis=1)
    for set_size in range(1, size + 1):
        sets = np.flatnonzero(set_sizes == set_size)
        costs = objections[sets] + fewest[sets[:, None] ^ bits]
        fewest[sets], heads[sets] = costs.min(axis=1), costs.argmin(axis=1)
    order, remaining = [], (1 << size) - 1
    while remaining:
        order.append(heads[remaining])
        remaining ^= bits[order[-1]]
    return np.array(order)
