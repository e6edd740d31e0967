"""The two statistics. A cell is one feature of one node on one slice.

Each statistic is a sum of log-likelihood ratios over cells, maximised over a parameter. With the parameter fixed it
is a sum of signed weights, which the tree programme and the subgraph search can maximise over regions.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from upwell.arrays import Floats
from upwell.compiled import kernel
from upwell.methods.scan.statistics import berk_jones

# Below the lower shift, noise forms large regions. Above the upper one, a single cell's outlier would hide the rest.
_LEAST_SHIFT, _GREATEST_SHIFT = 1.0, 4.0
# A region of significant cells alone fits a share of 1, at which no search could ever cross a quiet cell.
_GREATEST_SHARE = 0.9
# Where Berk-Jones starts: levels as parts of the highest, and shares of significant cells.
_LEVELS, _SHARES = (1, 0.5, 0.2, 0.05, 0.005), (0.5, _GREATEST_SHARE)


Weigh = Callable[[Floats], Floats]  # From any cells' values to their weights, at one parameter.


class Fit(NamedTuple):
    score: float
    weigh: Weigh


class Statistic(Protocol):
    values: Floats  # (slices, nodes, features)

    def fit(self, cells: Floats) -> Fit: ...

    def starts(self, cells: Floats) -> list[Weigh]:
        """The weights to search from, given a seed's cells."""


class MeanShift:
    """Normal scores whose mean has moved from 0 to `shift`: the sum of shift * z - shift² / 2."""

    def __init__(self, normal_scores: Floats) -> None:
        self.values = normal_scores

    def fit(self, cells: Floats) -> Fit:
        total = float(cells.sum(dtype=np.float64))
        shift = min(max(total / cells.size, _LEAST_SHIFT), _GREATEST_SHIFT)
        return Fit(shift * (total - cells.size * shift / 2), lambda scores: shift * (scores - shift / 2))

    def starts(self, cells: Floats) -> list[Weigh]:
        return [self.fit(cells).weigh]


class BerkJones:
    """The paper's statistic: the share of p-values up to `alpha` has grown from `alpha` to `share`."""

    def __init__(self, p_values: Floats, alpha_max: float) -> None:
        self.values = np.maximum(p_values, np.finfo(np.float64).tiny, dtype=np.float64)
        self._alpha_max = alpha_max

    def fit(self, cells: Floats) -> Fit:
        low = np.sort(cells[cells <= self._alpha_max])
        score, alpha = _best_level(low, self._alpha_max, cells.size)
        return Fit(score, _two_weights(alpha, np.count_nonzero(cells <= alpha) / cells.size))

    def starts(self, cells: Floats) -> list[Weigh]:
        """The score has many local peaks in `alpha`. This sweep stands in for the paper's loops over alpha and M."""
        return [_two_weights(self._alpha_max * level, share) for level in _LEVELS for share in _SHARES]


def _two_weights(alpha: float, share: float) -> Weigh:
    share = max(min(share, _GREATEST_SHARE), math.sqrt(alpha))  # Above `alpha` even for cells that show nothing.
    gain, loss = math.log(share / alpha), math.log((1 - share) / (1 - alpha))
    return lambda p_values: np.where(p_values <= alpha, gain, loss)


@kernel
def _best_level(rising: Floats, alpha_max: float, size: int) -> tuple[float, float]:
    """The highest score and its `alpha`. Only the p-values themselves can be the best level."""
    best, level = 0.0, alpha_max
    for rank in range(len(rising)):
        score = berk_jones(rising[rank], rank + 1.0, float(size))
        if score > best:
            best, level = score, rising[rank]
    return best, level
