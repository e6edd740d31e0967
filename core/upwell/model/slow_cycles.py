"""Time of month and time of year: the forecast's mean error on each day of the month, or in each week of the year."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.model.series_state import SeriesState
from upwell.model.shrinkage import PRIOR_SPREAD

# Older rounds of a cycle fade once there are this many.
_ROUNDS = 6


class SlowCycle(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"gaps": 0.0, "sizes": 0.0}

    # By phase: as a share of the forecast, in half precision. A row ends before the series that came after it.
    errors: dict[int, Floats] = {}
    rounds: dict[int, int] = {}  # by phase
    # The phase that is under way joins `errors` when it is over.
    phase: int = -1
    gaps: Floats
    sizes: Floats

    def change(self, phase: int, out: Floats) -> None:
        if rounds := self.rounds.get(phase):
            errors = self.errors[phase]
            out[: len(errors)] = errors
            out *= rounds / (rounds + 1)

    def learn(self, phase: int, gaps: Floats, sizes: Floats, variance: Floats) -> None:
        """`gaps` are of a forecast without this term."""
        if phase != self.phase:
            if self.phase >= 0:
                self.rounds[self.phase] = rounds = min(self.rounds.get(self.phase, 0) + 1, _ROUNDS)
                now = np.minimum(np.maximum(self.gaps / np.maximum(self.sizes, 1e-30), -1), 1) / rounds
                if (before := self.errors.get(self.phase)) is not None:
                    now[: len(before)] += before.astype(np.float32) * (1 - 1 / rounds)
                self.errors[self.phase] = now.astype(np.float16)
            self.phase, self.gaps[:], self.sizes[:] = phase, 0, variance / np.maximum(sizes, 1e-9) / PRIOR_SPREAD**2
        self.gaps += gaps
        self.sizes += sizes

    def renumber(self, sources: Integers) -> None:
        super().renumber(sources)
        self.errors = {phase: errors[sources[sources < len(errors)]] for phase, errors in self.errors.items()}
