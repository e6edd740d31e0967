"""Time of month and time of year: the forecast's mean error on each day of the month, or in each week of the year."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.model.series_state import SeriesState, renumbered
from upwell.model.shrinkage import PRIOR_SPREAD

# Older rounds of a cycle fade once there are this many.
_ROUNDS = 6


class SlowCycle(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"gaps": 0.0, "sizes": 0.0}

    errors: dict[int, Floats] = {}  # by phase: as a share of the forecast, in half precision
    rounds: dict[int, int] = {}  # by phase
    # The phase that is under way joins `errors` when it is over.
    phase: int = -1
    gaps: Floats
    sizes: Floats

    def change(self, phase: int) -> Floats | float:
        rounds = self.rounds.get(phase, 0)
        return self.errors[phase].astype(np.float64) * (rounds / (rounds + 1)) if rounds else 0.0

    def learn(self, phase: int, gaps: Floats, sizes: Floats, variance: Floats) -> None:
        """`gaps` are of a forecast without this term."""
        if phase != self.phase:
            if self.phase >= 0:
                self.rounds[self.phase] = rounds = min(self.rounds.get(self.phase, 0) + 1, _ROUNDS)
                before = self.errors.get(self.phase, 0.0)
                now = np.clip(self.gaps / np.maximum(self.sizes, 1e-30), -1, 1)
                self.errors[self.phase] = (before + (now - before) / rounds).astype(np.float16)
            self.phase, self.gaps[:], self.sizes[:] = phase, 0, variance / np.maximum(sizes, 1e-9) / PRIOR_SPREAD**2
        self.gaps += gaps
        self.sizes += sizes

    def renumber(self, sources: Integers) -> None:
        super().renumber(sources)
        self.errors = {phase: renumbered(errors, sources, 0) for phase, errors in self.errors.items()}
