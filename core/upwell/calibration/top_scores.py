"""One test's past top scores, and the threshold that they set."""

from __future__ import annotations

import math
from statistics import median

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers
from upwell.calibration.tail import Tail, fit_tail
from upwell.domain.findings import Finding

# A histogram over log(1 + score), so that years of minute slices take the same room as a week of days.
_BINS_PER_UNIT = 40
_EDGES = np.expm1(np.arange(8 * _BINS_PER_UNIT + 1) / _BINS_PER_UNIT)
# The tail is fitted again when this share of the history is new.
_REFIT_SHARE = 0.04
# Chance gives a single series a score of this size on one slice in fifty, so less is never news.
LEAST_SCORE = 4.0
# A score this many times the threshold is an event beyond doubt, and stays out of the fit.
_PLAIN = 2.0
# What comes this many times as often as a test may fire is the network's normal, whatever the tail says.
# An exact test rests on the tails of its series alone, and what they leave is more often an event.
_COMMON, _COMMON_EXACT = 15, 40
# That raises no threshold beyond this many times the tail's, so that a run of plain events hides none of them.
_MOST_RAISED = 5.0
# So many of the highest scores are enough to go by.
_HIGHEST = 8.0


class TopScores(msgspec.Struct, kw_only=True):
    counts: Floats = msgspec.field(default_factory=lambda: np.zeros(len(_EDGES) - 1))
    ticks: float = 0.0
    fitted: Tail | None = None
    common: float = 0.0
    bound: float = 0.0
    # Of pure noise. A young model is unsure and scores low, so these set a floor until its window is full.
    simulated: list[float] = []
    added_since_fit: int = 0
    # The last tick's best finding, and the top score of the episode that it belongs to.
    leader: Integers | None = None
    leader_score: float = 0.0

    def add(self, score: float, memory: float) -> None:
        self.counts *= 1 - 1 / memory
        self.counts[_bin(score)] += 1
        self.ticks = self.ticks * (1 - 1 / memory) + 1
        self.added_since_fit += 1

    def simulate(self, score: float) -> None:
        self.simulated.append(score)
        self.counts[_bin(score)] += 1
        self.ticks += 1

    def forget_simulated(self, memory: float) -> None:
        # Every tick since has faded the simulated ones alike.
        faded = (memory - self.ticks) / (memory - len(self.simulated))
        np.subtract.at(self.counts, [_bin(score) for score in self.simulated], faded)
        self.counts = np.maximum(self.counts, 0)
        self.ticks, self.simulated = float(self.counts.sum()), []
        self.added_since_fit = math.ceil(self.ticks)

    def add_tick(self, findings: list[Finding], memory: float) -> float:
        """Findings that rest on the same counts are one episode, which counts once, with its top score.

        `findings` are best first. Returns the top score among those that are new.
        """
        new = next((finding for finding in findings if not self._continues(finding)), None)
        score = new.score if new else 0.0
        if findings and new is not findings[0]:
            moved = min(self.counts[_bin(self.leader_score)], 1)
            self.counts[_bin(self.leader_score)] -= moved
            self.leader_score = max(self.leader_score, findings[0].score)
            self.counts[_bin(self.leader_score)] += moved
        else:
            self.leader_score = score
        self.leader = findings[0].nodes if findings else None
        self.add(score, memory)
        return score

    @property
    def has_findings(self) -> bool:
        return bool(np.count_nonzero(self.counts[1:]))

    def tail(self, allowed: float, exact: bool) -> Tail:
        """`allowed` is the share of calm ticks on which the test may fire."""
        if self.fitted is None or self.added_since_fit > _REFIT_SHARE * self.ticks:
            # A fit that has fallen too low must not shut out the scores that would raise it again.
            plain = _PLAIN * max(self.fitted.score(allowed), LEAST_SCORE) if self.fitted else math.inf
            doubtful = self.counts * (_EDGES[:-1] <= plain)
            enough = 4 * doubtful[1:].sum() > self.counts[1:].sum()
            self.fitted, self.added_since_fit = fit_tail(doubtful if enough else self.counts, _EDGES, allowed, exact), 0
            self.common, self.bound = self._common_and_bound(self.fitted, allowed, exact)
        return self.fitted

    def threshold(self, allowed: float) -> float:
        """For the share that the `tail` was last asked for."""
        return self._threshold(allowed, self.common, self.bound)

    def stricter_threshold(self, allowed: float, exact: bool) -> float:
        assert self.fitted
        return self._threshold(allowed, *self._common_and_bound(self.fitted, allowed, exact))

    def _common_and_bound(self, tail: Tail, allowed: float, exact: bool) -> tuple[float, float]:
        common = self._exceeded_by((_COMMON_EXACT if exact else _COMMON) * allowed * self.ticks + 2)
        # Events only ever raise the highest scores, so those bound a threshold that lies beyond them.
        rarer = _HIGHEST / (allowed * self.ticks)
        # The fit overrates the scale of calm scores by up to 1, so only what is beyond that counts here.
        scale = max(tail.scale - 1, 1)
        return common, self._exceeded_by(_HIGHEST) + scale * math.log(rarer) if rarer > 1 else math.inf

    def _exceeded_by(self, ticks: float) -> float:
        return float(_EDGES[-1 - self.counts[::-1].cumsum().searchsorted(ticks)])

    def _threshold(self, allowed: float, common: float, bound: float) -> float:
        assert self.fitted
        by_tail = min(self.fitted.score(allowed), bound)
        if self.simulated:
            by_tail = max(by_tail, median(self.simulated) - math.log(allowed))
        # What is rarer than the history is long must be that many times rarer again.
        by_tail -= math.log(min(allowed * self.ticks, 1))
        return max(by_tail, min(common, _MOST_RAISED * by_tail))

    def _continues(self, finding: Finding) -> bool:
        if self.leader is None or not finding.earlier_nodes:
            return False
        return not set(self.leader.tolist()).isdisjoint(finding.nodes.tolist())


def _bin(score: float) -> int:
    return min(int(math.log1p(max(score, 0)) * _BINS_PER_UNIT), len(_EDGES) - 2)
