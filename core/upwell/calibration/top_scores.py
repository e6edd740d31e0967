"""One test's past top scores, and the tail that their calm bulk implies."""

from __future__ import annotations

import math

import msgspec
import numpy as np

from upwell.arrays import Floats
from upwell.domain.findings import Test

# A histogram over log(1 + score), so that years of minute slices take the same room as a week of days.
_BINS_PER_UNIT = 40
_BINS = 10 * _BINS_PER_UNIT
_EDGES = np.expm1(np.arange(_BINS + 1) / _BINS_PER_UNIT)

# The tail is anchored at the score that this many times the allowed share of ticks exceeds. Rarer ticks may be
# real events, and only their number is used. Commoner ones are this network's normal, however wild.
_ANCHOR_RATIO = 10.0
_HIGHEST_ANCHOR_SHARE, _HIGHEST_CAPPED_ANCHOR_SHARE = 0.11, 0.2
_LEAST_ABOVE_ANCHOR = 15
# Its scale comes from a second, lower anchor.
_LOWER_ANCHOR_RATIO = 6.0
_HIGHEST_LOWER_SHARE = 0.75
# Real events are counted above the score that the fit gives this share of the anchor's ticks.
_EVENT_RATIO = 0.05
_ROUNDS = 3
_LEAST_TICKS = 5
# The tail's degrees of freedom: each tick above the upper anchor stands for several between the two.
_FREEDOM_PER_TICK, _LEAST_FREEDOM = 6.0, 4.0
# Scores are log-likelihood ratios, whose tail has a scale near 1. Steady data must not shrink it to nothing.
_LEAST_SCALE = 0.9
# Chance gives a score of this size now and then on any network, whether or not it has yet.
_PLAUSIBLE = 7.0
# Simulated top scores have lost their say once there are this many real ones.
_SIMULATION_FADES = 40
# The tail is fitted again when this share of the history is new.
_REFIT_SHARE = 0.02
# Networks have restless seasons. When the median of the latest top scores is clearly high, the tail is stretched.
_LATEST = 15
_RESTLESS_MARGIN = 0.3  # in scales


class Tail(msgspec.Struct, frozen=True):
    """A Gumbel distribution whose scale is uncertain, which makes its tail heavier when the history is short."""

    location: float
    scale: float
    freedom: float

    def p_value(self, score: float) -> float:
        reduced = (score - self.location) / self.scale
        if reduced > 0:
            reduced = self.freedom * math.log1p(reduced / self.freedom)
        return max(-math.expm1(-math.exp(min(-reduced, 5))), 1e-300)


class TopScores(msgspec.Struct, kw_only=True):
    counts: Floats
    simulated: Floats
    latest: list[float] = []
    ticks: float = 0.0
    largest: float = _PLAUSIBLE
    fitted: Tail | None = None
    added_since_fit: int = 0

    @classmethod
    def empty(cls) -> TopScores:
        return cls(counts=np.zeros(_BINS), simulated=np.zeros(_BINS))

    def add_simulated(self, score: float) -> None:
        self.simulated[_bin(score)] += 1
        self.largest, self.fitted = max(self.largest, score), None

    def add(self, score: float, memory: float) -> None:
        self.counts *= 1 - 1 / memory
        self.counts[_bin(score)] += 1
        self.ticks = self.ticks * (1 - 1 / memory) + 1
        self.added_since_fit += 1

    def sample_season(self, score: float) -> None:
        """Called about once a day, so that a restless season is weeks long at any slice length."""
        self.latest = [*self.latest[1 - _LATEST :], score]

    def tail(self, allowed: float, test: Test) -> Tail | None:
        """`allowed` is the share of calm ticks on which the network may alert."""
        if self.fitted is None or self.added_since_fit > _REFIT_SHARE * self.ticks:
            simulated = self.simulated * max(1 - self.ticks / _SIMULATION_FADES, 0)
            self.fitted, self.added_since_fit = _fit(self.counts + simulated, allowed, test), 0
        tail = self.fitted
        if tail is None or len(self.latest) < _LATEST:
            return tail
        usual = max(tail.location + tail.scale * (_reduced(0.5) + _RESTLESS_MARGIN), 1)
        stretch = max(sorted(self.latest)[_LATEST // 2] / usual, 1)
        return Tail(tail.location * stretch, tail.scale * stretch, tail.freedom)


def _fit(counts: Floats, allowed: float, test: Test) -> Tail | None:
    below = np.concatenate(([0], counts.cumsum()))
    total = float(below[-1])
    if total < _LEAST_TICKS:
        return None
    below /= total
    highest = _HIGHEST_CAPPED_ANCHOR_SHARE if test.capped else _HIGHEST_ANCHOR_SHARE
    upper = min(max(_ANCHOR_RATIO * allowed, _LEAST_ABOVE_ANCHOR / total), highest)
    lower, rare = min(_LOWER_ANCHOR_RATIO * upper, _HIGHEST_LOWER_SHARE), _EVENT_RATIO * upper

    # Real events push every quantile up. Start as if there were many, then count them.
    events = upper / 2
    for _ in range(_ROUNDS):
        low, high = np.interp([(1 - lower) * (1 - events), (1 - upper) * (1 - events)], below, _EDGES).tolist()
        scale = min(max((high - low) / (_reduced(upper) - _reduced(lower)), _LEAST_SCALE), test.largest_scale)
        location = high - scale * _reduced(upper)
        above = 1 - float(np.interp(location + scale * _reduced(rare), _EDGES, below))
        events = min(max(above - rare, 0), upper)
    return Tail(location, scale, _FREEDOM_PER_TICK * total * upper + _LEAST_FREEDOM)


def _bin(score: float) -> int:
    return min(int(math.log1p(max(score, 0)) * _BINS_PER_UNIT), _BINS - 1)


def _reduced(share_above: float) -> float:
    """The standard Gumbel quantile."""
    return -math.log(-math.log1p(-share_above))
