"""Scan statistics: how surprising it is that `significant` of `size` p-values are at most `alpha`."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel

StatisticName = Literal["berk_jones", "higher_criticism"]


@kernel
def berk_jones(alpha: float, significant: float, size: float) -> float:
    """size * KL(significant / size, alpha), a log-likelihood ratio. Zero unless the share exceeds `alpha`."""
    if significant <= alpha * size:
        return 0.0
    score = significant * math.log(significant / (size * alpha))
    quiet = size - significant
    if quiet > 0:
        score += quiet * math.log(quiet / (size * (1 - alpha)))
    return score


@kernel
def higher_criticism(alpha: float, significant: float, size: float) -> float:
    """The excess of significant p-values, in standard deviations. Zero unless there is one."""
    if significant <= alpha * size:
        return 0.0
    return (significant - alpha * size) / math.sqrt(size * alpha * (1 - alpha))


@kernel
def best_level(alphas: Floats, significant: Floats, sizes: Floats, criticism: bool) -> tuple[int, float]:
    """Which entry scores highest, the first among equals, and its score: by Berk-Jones, or by Higher Criticism."""
    best, best_score = 0, 0.0
    for level in range(len(alphas)):
        if criticism:
            score = higher_criticism(alphas[level], significant[level], sizes[level])
        else:
            score = berk_jones(alphas[level], significant[level], sizes[level])
        if score > best_score:
            best, best_score = level, score
    return best, best_score


@dataclass(frozen=True)
class Statistic:
    """One of the two statistics, maximised over the levels up to `alpha_max`."""

    name: StatisticName
    alpha_max: float

    def levels(self, p_values: Floats) -> Floats:
        """The only levels that can win, rising: between two p-values a score only falls."""
        return np.unique(p_values[p_values <= self.alpha_max])

    def counts(self, p_values: Floats) -> tuple[Floats, Integers]:
        """Those levels, and how many of the p-values are significant at each."""
        levels = self.levels(p_values)
        return levels, np.searchsorted(np.sort(p_values), levels, "right")

    def best(self, expected_shares: Floats, significant: Integers, sizes: Integers | int) -> tuple[int, float]:
        counts = significant.astype(np.float64)
        return best_level(expected_shares, counts, sizes + np.zeros_like(counts), self.name == "higher_criticism")

    def noise_level(self, places: int) -> float:
        """Roughly the highest calibrated score that noise gives among this many places."""
        return math.log(places) if self.name == "berk_jones" else math.sqrt(2 * math.log(places))
