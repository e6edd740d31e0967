"""Two ways to turn scores of any scale into probabilities of being an outlier."""

import numpy as np
from scipy.special import erf, expit

from upwell.arrays import Flags, Floats

# The authors start the mixture from the 20 highest scores. Short lists start from their highest tenth.
_FIRST_OUTLIERS = 20
_FIRST_OUTLIER_SHARE = 0.1
_MOST_ROUNDS = 100
# Keeps a component of equal scores from having an infinite density.
_LEAST_SPREAD = 1e-12


def unit_range(scores: Floats) -> Floats:
    """Each list stretched to run from 0 to 1, or all 0 if it is constant."""
    halves = scores / 2  # The range of two finite numbers can overflow.
    shifted = halves - halves.min(axis=-1, keepdims=True)
    spans = shifted.max(axis=-1, keepdims=True)
    stretched: Floats = shifted / np.where(spans > 0, spans, 1)
    return stretched


def standardise(scores: Floats) -> Floats:
    """Each list with mean 0 and standard deviation 1, or all 0 if it is constant."""
    centred = unit_range(scores)
    centred -= centred.mean(axis=-1, keepdims=True)
    spreads = np.sqrt((centred**2).mean(axis=-1, keepdims=True))
    standardised: Floats = centred / np.where(spreads > 0, spreads, 1)
    return standardised


def unify(standardised: Floats) -> Floats:
    """Gaussian scaling (Kriegel et al., 2011): max(0, erf(z / √2))."""
    unified: Floats = erf(np.maximum(standardised, 0) / np.sqrt(2))
    return unified


def mixture_posteriors(scores: Floats) -> Floats:
    """Per list, the posterior of a Gaussian of outliers against an exponential of inliers (Gao and Tan, 2006).

    Fitted by hard assignment. The exponential has the heavier tail, so the printed posterior falls again for the
    most extreme scores; here it stays at its peak. A constant list has no outliers.
    """
    values = unit_range(scores)
    size = values.shape[1]
    first_count = min(_FIRST_OUTLIERS, max(1, round(size * _FIRST_OUTLIER_SHARE)))
    least_outlier = np.partition(values, -first_count, axis=1)[:, -first_count, None]
    outliers = (values >= least_outlier) & (values > 0)
    log_odds = np.full(values.shape, -np.inf)
    moving = np.arange(len(values))
    for _ in range(_MOST_ROUNDS):
        counts = outliers[moving].sum(axis=1)
        moving = moving[(counts > 0) & (counts < size)]
        if not len(moving):
            break
        log_odds[moving] = _log_odds(values[moving], outliers[moving])
        changed = ((log_odds[moving] > 0) != outliers[moving]).any(axis=1)
        outliers[moving] = log_odds[moving] > 0
        moving = moving[changed]
    posteriors: Floats = expit(log_odds)
    return posteriors


def _log_odds(values: Floats, outliers: Flags) -> Floats:
    """Refit both components to an assignment in which neither is empty."""
    outlier_count = outliers.sum(axis=1, keepdims=True)
    inlier_count = values.shape[1] - outlier_count
    centre = (values * outliers).sum(axis=1, keepdims=True) / outlier_count
    variance = ((values - centre) ** 2 * outliers).sum(axis=1, keepdims=True) / outlier_count + _LEAST_SPREAD
    scale = (values * ~outliers).sum(axis=1, keepdims=True) / inlier_count + _LEAST_SPREAD
    capped = np.minimum(values, centre + variance / scale)
    log_weights = np.log(outlier_count / inlier_count * scale / np.sqrt(2 * np.pi * variance))
    log_odds: Floats = log_weights - (capped - centre) ** 2 / (2 * variance) + capped / scale
    return log_odds
