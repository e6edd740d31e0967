"""MAED: moving average based event detection."""

import numpy as np

from upwell.arrays import Floats
from upwell.methods.ensemble.base.verdict import Verdict

_DEVIATIONS = 3
# With fewer earlier slices the deviation is so unsure that the start of every series would outrank real events.
_LEAST_HISTORY = 5


def maed(series: Floats, two_sided: bool = False) -> Verdict:
    """The sum over nodes of max(0, x - mean - 3 sd), with the moments of all earlier slices.

    With `two_sided`, a fall below the mean counts as a rise does.
    """
    shifted = series - series[0]  # Sums of squares lose less to rounding near zero.
    earlier = np.arange(_LEAST_HISTORY, len(series))[:, None]
    means = np.cumsum(shifted, axis=0)[_LEAST_HISTORY - 1 : -1] / earlier
    variances = np.cumsum(shifted**2, axis=0)[_LEAST_HISTORY - 1 : -1] / earlier - means**2
    changes = shifted[_LEAST_HISTORY:] - means
    excess = np.zeros(series.shape)
    excess[_LEAST_HISTORY:] = np.maximum(
        (np.abs(changes) if two_sided else changes) - _DEVIATIONS * np.sqrt(np.maximum(variances, 0)), 0
    )
    return Verdict(excess.sum(axis=1), excess)
