"""A series' own level: how far it has lately stood from its calendar, over three lengths of memory."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats
from upwell.compiled import kernel
from upwell.model.likelihood import MOST_FITTED
from upwell.model.numerics import select
from upwell.model.series_state import SeriesState

MEMORIES = np.array([1.4, 4.0, 16.0])  # slices
DRIFTS = len(MEMORIES)


class Drift(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"gaps": 0.0, "sizes": 0.0}

    # Fading sums, of observed less the calendar's expectation and of that expectation's size.
    gaps: Floats
    sizes: Floats

    def changes(self, dispersions: Floats, spread: float, counted: bool, out: Floats) -> None:
        """Per memory, as a share of the size: a logarithm for counts. `dispersions` are variances over sizes.

        Before any data, the level is taken to stray by the share `spread`.
        """
        _shares(self.gaps, self.sizes, dispersions, spread, counted, out)
        if counted:
            np.log1p(out, out=out)

    def learn(self, gaps: Floats, sizes: Floats, weights: Floats) -> None:
        _add(self.gaps, self.sizes, gaps, sizes, weights)


@kernel
def centre(changes: Floats, known: Flags) -> None:
    """Takes the median of the `known` series off each row."""
    series = np.flatnonzero(known)[:: len(known) // MOST_FITTED + 1]
    sample = np.empty(len(series))
    for row in range(len(changes) if len(series) else 0):
        for place in range(len(series)):
            sample[place] = changes[row, series[place]]
        median = select(sample, len(sample) // 2)
        for i in range(len(known)):
            changes[row, i] -= median


@kernel
def _shares(gaps: Floats, sizes: Floats, dispersions: Floats, spread: float, counted: bool, shares: Floats) -> None:
    least, prior = -0.999 if counted else -np.inf, 1 / spread**2
    for row in range(DRIFTS):
        for i in range(len(dispersions)):
            shares[row, i] = max(gaps[row, i] / (sizes[row, i] + dispersions[i] * prior), least)


@kernel
def _add(gap_sums: Floats, size_sums: Floats, gaps: Floats, sizes: Floats, weights: Floats) -> None:
    for row in range(DRIFTS):
        fading = 1 / MEMORIES[row]
        for i in range(len(weights)):
            gap_sums[row, i] += weights[i] * (gaps[i] - fading * gap_sums[row, i])
            size_sums[row, i] += weights[i] * (sizes[i] - fading * size_sums[row, i])
