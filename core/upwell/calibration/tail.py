"""The one tail model: how high a test's top score runs on calm ticks, judged from a history that holds events too."""

from __future__ import annotations

import msgspec
import numpy as np

from upwell.arrays import Floats

# The tail is fitted to the highest scores: about this many, within these shares of all.
_FITTED = 150.0
_FITTED_SHARES = (0.2, 0.35)
# Where the scale is known, only the location is sought, and that is surest low down, where events are few.
_EXACT_SHARES = (0.05, 0.8)
# The highest of the fitted scores may be events. Of this share of them, or of those that alert, only the rank counts.
_CENSORED = 0.08
_MOST_EVENTS = 0.3
_ROUNDS = 4
# Scores are log-likelihood ratios, whose calm tail has a scale near 1. That counts for this many ticks.
_PRIOR_TICKS = 10.0
# A history that suggests a larger scale than this is taken to hold events.
_LARGEST_SCALE = 4.0
# A scale above 1 is partly a sign of a heavy tail, whose scale goes on growing. This share of it is taken so.
_HEAVY, _HEAVIEST = 0.5, 0.2


class Tail(msgspec.Struct, frozen=True):
    """An extreme-value distribution: Gumbel's if `shape` is 0, and heavier beyond its location if that is more."""

    location: float
    scale: float
    shape: float = 0.0

    def score(self, share: float) -> float:
        """That which this share of calm ticks exceeds."""
        return self.location + self.scale * float(_quantiles(np.array(share), self.shape))


def fit_tail(counts: Floats, edges: Floats, allowed: float, exact: bool) -> Tail:
    """`counts` is a histogram. Events push every quantile up, so they are counted among the censored and taken off."""
    below = np.concatenate(([0], counts.cumsum()))
    total = float(below[-1])
    below /= total
    busy = max(1 - float(below[1]), 1 / total)  # Ticks with nothing to propose say nothing of the tail's shape.
    least, most = _EXACT_SHARES if exact else _FITTED_SHARES
    share = min(max(_FITTED / total, least), most * busy)
    censored, ticks = min(max(allowed, _CENSORED * share), share / 4), total * share
    above = np.linspace(share, 2 * censored, 18)
    gumbel, events, shape = _quantiles(above, 0), censored, 0.0
    for _ in range(_ROUNDS):
        scores, standard = np.interp((1 - above) * (1 - events), below, edges), _quantiles(above, shape)
        seen = float((scores - scores[0]).sum() / (standard - standard[0]).sum())
        belief = 0.0 if exact else ticks / (ticks + _PRIOR_TICKS)
        scale = min(1 + belief * (seen - 1), _LARGEST_SCALE)
        tail = Tail(float((scores - scale * standard).mean()), scale, shape)
        events = min(max(1 - float(np.interp(tail.score(censored), edges, below)) / (1 - censored), 0), _MOST_EVENTS)
        # Under Student's t the scale grows in a straight line with the score, from 1.
        growth = (float((scores[-1] - scores[0]) / (gumbel[-1] - gumbel[0])) - 1) / max(float(scores.mean()), 1)
        shape = min(max(belief * _HEAVY * growth, 0), _HEAVIEST * min(ticks / _FITTED, 1))
    return tail


def _quantiles(shares_above: Floats, shape: float) -> Floats:
    """Of the standard distribution."""
    gumbel: Floats = -np.log(-np.log1p(-shares_above))
    return np.where(gumbel > 0, np.expm1(shape * gumbel) / shape, gumbel) if shape else gumbel
