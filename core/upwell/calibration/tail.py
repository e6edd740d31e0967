"""The one tail model: how high a test's top score runs on calm ticks, judged from a history that holds events too."""

from __future__ import annotations

import math

import msgspec
import numpy as np

from upwell.arrays import Floats

# The tail is fitted to the highest scores: about this many, within these shares of all.
_FITTED = 250.0
_FITTED_SHARES = (0.2, 0.6)
# Where the scale is known, only the location is sought, and that is surest low down, where events are few.
_EXACT_SHARES = (0.05, 0.8)
# The highest of the fitted scores may be events. Of this share of them, or of those that alert, only the rank counts.
_CENSORED = 0.08
_MOST_EVENTS = 0.45
# A calm tail that is a little long would pass for events. So they are counted among scores this many times rarer still,
# and taken to be this many times as many in all. Where the scale is not fitted, that takes more.
_FAR, _FAR_EXACT = (5, 1.5), (30, 2.0)
_BUSY_SHARE = 0.9
_ROUNDS = 4
# Scores are log-likelihood ratios, whose calm tail has a scale near 1. That counts for this many ticks.
_PRIOR_TICKS = 10.0
# A history that suggests a larger scale than this is taken to hold events.
_LARGEST_SCALE = 4.0


class Tail(msgspec.Struct, frozen=True):
    """A Gumbel distribution."""

    location: float
    scale: float

    def score(self, share: float) -> float:
        """That which this share of calm ticks exceeds."""
        return self.location + self.scale * -math.log(-math.log1p(-share))


def fit_tail(counts: Floats, edges: Floats, allowed: float, exact: bool) -> Tail:
    """`counts` is a histogram. Events push every quantile up, so they are counted among the censored and taken off."""
    below = np.concatenate(([0], counts.cumsum()))
    total = float(below[-1])
    below /= total
    busy = max(1 - float(below[1]), 1 / total)  # Ticks with nothing to propose say nothing of the tail's shape.
    least, most = _EXACT_SHARES if exact else _FITTED_SHARES
    share = min(max(_FITTED / total, least), most * busy)
    censored = min(max(allowed, _CENSORED * share), share / 4)
    belief = 0.0 if exact else total * share / (total * share + _PRIOR_TICKS)
    above = np.linspace(share, 2 * censored, 18)
    standard, events = _quantiles(above), censored
    rarer, per_plain = _FAR_EXACT if exact else _FAR
    # However many are taken off, the fitted scores must stay among those of the busy ticks.
    most_events = min(_MOST_EVENTS, max(1 - (1 - _BUSY_SHARE * busy) / (1 - share), 0))
    for _ in range(_ROUNDS):
        scores = np.interp((1 - above) * (1 - events), below, edges)
        seen = float((scores - scores[0]).sum() / (standard - standard[0]).sum())
        scale = min(1 + belief * (seen - 1), _LARGEST_SCALE)
        tail = Tail(float((scores - scale * standard).mean()), scale)
        # Events that have stretched the fit to its limit lie within it, so nothing would be found further out.
        far = censored if scale == _LARGEST_SCALE else censored / rarer
        plain = 1 - float(np.interp(tail.score(far), edges, below)) / (1 - far)
        # Taking off what is only chance would narrow the next round's scale, which then finds more events.
        chance = 0.0 if exact else math.sqrt(far / total)
        events = min(max(per_plain * (plain - chance), 0), most_events)
    return tail


def _quantiles(shares_above: Floats) -> Floats:
    """Of the standard distribution."""
    quantiles: Floats = -np.log(-np.log1p(-shares_above))
    return quantiles
