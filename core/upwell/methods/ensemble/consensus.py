"""The seven ways to merge score lists into one. Higher is more anomalous in each."""

from collections.abc import Callable

import numpy as np

from upwell.arrays import Floats
from upwell.methods.ensemble.kemeny import kemeny_young
from upwell.methods.ensemble.lists import ScoreLists
from upwell.methods.ensemble.ranks import order_p_values


def inverse_rank(ranks: Floats) -> Floats:
    """The mean of 1 / rank."""
    merged: Floats = (1 / ranks).mean(axis=0)
    return merged


def robust_rank_aggregation(ranks: Floats) -> Floats:
    """The least p-value of an item's ranks under random lists (Kolde et al., 2012), as -log p.

    The paper's 1 - p has the same order, but rounds to 1 for every item on which many lists agree.
    """
    least = order_p_values(np.sort(ranks, axis=0) / ranks.shape[1]).min(axis=0)
    surprise: Floats = -np.log(np.maximum(least, np.finfo(np.float64).tiny))
    return surprise


CONSENSUS_METHODS: dict[str, Callable[[ScoreLists], Floats]] = {
    "inverse rank": lambda lists: inverse_rank(lists.ranks),
    "Kemeny-Young": lambda lists: kemeny_young(lists.ranks),
    "robust rank aggregation": lambda lists: robust_rank_aggregation(lists.ranks),
    "unification, mean": lambda lists: lists.unified.mean(axis=0),
    "unification, maximum": lambda lists: lists.unified.max(axis=0),
    "mixture, mean": lambda lists: lists.posteriors.mean(axis=0),
    "mixture, maximum": lambda lists: lists.posteriors.max(axis=0),
}


def consensus_lists(lists: ScoreLists) -> Floats:
    """One row for each of `CONSENSUS_METHODS`."""
    return np.array([method(lists) for method in CONSENSUS_METHODS.values()])
