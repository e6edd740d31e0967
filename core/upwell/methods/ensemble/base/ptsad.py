"""PTSAD: probabilistic time series anomaly detection (Rayana and Akoglu, 2014)."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaln

from upwell.arrays import Flags, Floats, Integers
from upwell.methods.ensemble.base.verdict import Verdict

COUNT_MODELS = ("Poisson", "zero-inflated Poisson", "Bernoulli hurdle", "Markov hurdle")

# A model gives way to a later, richer one only if Vuong's test prefers that at the 5% level.
_VUONG_THRESHOLD = 1.96
# Each costs one unit of log-likelihood, as Akaike has it. Otherwise the Markov hurdle wins wherever zeros are so rare
# that no two happen to be adjacent.
_PARAMETERS = (1, 2, 2, 3)
# Keeps logarithms finite for a series that is never active, always active, or never above 1.
_TINY = 1e-9
_NEWTON_STEPS = 6


class CountModel(NamedTuple):
    """All four models are a chance of any activity, then a zero-truncated Poisson count."""

    activity: Floats  # (nodes,), or (slices, nodes) where it depends on the slice before
    rate: Floats  # (nodes,)


def ptsad(series: Floats, two_sided: bool = False) -> Verdict:
    """1 - the mean over nodes of P(X ≥ x), each under the count model that fits its series best.

    With `two_sided` it is twice the smaller tail. Blame is -log p. Values are rounded to whole counts, and shifted
    up if any is negative.
    """
    counts = np.rint(series - np.minimum(series.min(axis=0), 0))
    (activity, rate), _ = choose_models(counts)
    active = counts > 0
    positive, rates = counts[active], np.broadcast_to(rate, counts.shape)[active]
    scale = (activity / -np.expm1(-rate))[active]
    at_least = scale * gammainc(positive, rates)
    p_values = np.minimum(2 * (1 - activity), 1) if two_sided else np.ones(counts.shape)
    if two_sided:
        exactly = scale * np.exp(np.minimum(positive * np.log(rates) - rates - gammaln(positive + 1), 0))
        p_values[active] = np.minimum(2 * np.minimum(at_least, np.maximum(1 - at_least, 0) + exactly), 1)
    else:
        p_values[active] = at_least
    return Verdict(1 - p_values.mean(axis=1), -np.log(np.maximum(p_values, np.finfo(np.float64).tiny)))


def choose_models(counts: Floats) -> tuple[CountModel, Integers]:
    """The best model of each series, and its place in `COUNT_MODELS`."""
    active = counts > 0
    simplest, *richer = _fit_models(counts, active)
    activity, rate = np.broadcast_to(simplest.activity, counts.shape), simplest.rate
    best = _log_likelihoods(simplest, counts, active) - _PARAMETERS[0] / len(counts)
    chosen = np.zeros(counts.shape[1], np.int64)
    for place, model in enumerate(richer, start=1):
        likelihoods = _log_likelihoods(model, counts, active) - _PARAMETERS[place] / len(counts)
        better = vuong(likelihoods - best) > _VUONG_THRESHOLD
        if better.any():
            activity, rate = np.where(better, model.activity, activity), np.where(better, model.rate, rate)
            best, chosen[better] = np.where(better, likelihoods, best), place
    return CountModel(activity, rate), chosen


def vuong(differences: Floats) -> Floats:
    """√n mean / sd of each column of pointwise log-likelihood differences; 0 where two models fit alike."""
    spreads = differences.std(axis=0)
    statistics: Floats = np.sqrt(len(differences)) * differences.mean(axis=0) / np.maximum(spreads, _TINY)
    return statistics


def truncated_rate(mean: Floats) -> Floats:
    """The λ at which a zero-truncated Poisson has this mean: λ / (1 - exp(-λ)) = mean."""
    mean = np.maximum(mean, 1 + _TINY)
    rate = np.minimum(mean, 2 * (mean - 1))  # Both are above the root, from where Newton's steps fall straight to it.
    for _ in range(_NEWTON_STEPS):
        rate = rate - (rate + mean * np.expm1(-rate)) / (1 - mean * np.exp(-rate))
    return rate


def _fit_models(counts: Floats, active: Flags) -> list[CountModel]:
    totals, active_slices = counts.sum(axis=0), active.sum(axis=0)
    mean = np.maximum(totals / len(counts), _TINY)
    poisson = CountModel(-np.expm1(-mean), mean)
    hurdle = CountModel(active_slices / len(counts), truncated_rate(totals / np.maximum(active_slices, 1)))
    # Where zeros are in excess, zero inflation fits exactly as the hurdle does. Elsewhere there is none.
    excess = hurdle.rate > mean
    inflated = CountModel(np.where(excess, hurdle.activity, poisson.activity), np.where(excess, hurdle.rate, mean))
    before, after = active[:-1], active[1:]
    stays = (before & after).sum(axis=0) / np.maximum(before.sum(axis=0), 1)
    wakes = (~before & after).sum(axis=0) / np.maximum((~before).sum(axis=0), 1)
    markov = CountModel(np.vstack([hurdle.activity, np.where(before, stays, wakes)]), hurdle.rate)
    return [poisson, inflated, hurdle, markov]


def _log_likelihoods(model: CountModel, counts: Floats, active: Flags) -> Floats:
    """Without the term log x!, which every model shares."""
    activity, rate = np.clip(model.activity, _TINY, 1 - _TINY), model.rate
    if_active = np.log(activity) - rate - np.log(-np.expm1(-rate)) + counts * np.log(rate)
    return np.where(active, if_active, np.log1p(-activity))
