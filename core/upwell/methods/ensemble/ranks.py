"""Ranks of items in score lists, and how surprising an item's ranks are."""

import numpy as np
from scipy.special import betainc

from upwell.arrays import Floats


def average_ranks(scores: Floats) -> Floats:
    """Ranks along the last axis: 1 for the highest score, and tied items share the mean of their places.

    `scipy.stats.rankdata` gives the same, but takes longer to import than a backtest takes to start.
    """
    order = np.argsort(-scores, axis=-1)
    ordered = np.take_along_axis(scores, order, axis=-1)
    opens = np.ones(scores.shape, np.bool_)
    opens[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
    firsts = np.flatnonzero(opens)
    sizes = np.diff(firsts, append=scores.size)
    shared = np.repeat(firsts % scores.shape[-1] + (sizes + 1) / 2, sizes).reshape(scores.shape)
    ranks = np.empty(scores.shape)
    np.put_along_axis(ranks, order, shared, axis=-1)
    return ranks


def order_p_values(shares: Floats) -> Floats:
    """For each item's rising rank shares r(1..m), the chance that l of m random lists rank it within r(l).

    `shares` has shape (lists, items): ranks over the number of items, sorted along the first axis. The paper's
    Algorithm 2 uses one letter for both counts; ranks are divided by items, and the binomial runs over lists.
    """
    places = np.arange(1, len(shares) + 1)[:, None]
    p_values: Floats = betainc(places, len(shares) - places + 1, shares)
    return p_values
