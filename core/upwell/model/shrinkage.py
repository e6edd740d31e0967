"""How far to believe an estimate of a series' own, against what its wider group suggests."""

import numpy as np

from upwell.arrays import Floats

# Before any data, a part of the calendar is taken to differ from the whole by about this share.
PRIOR_SPREAD = 0.5
# A difference of this many standard errors is half believed, whatever the other series do.
_PLAIN = 3.5


def plainness(squared_scores: Floats) -> Floats:
    """The weight of a difference on its own evidence. It gives the prior a heavy tail."""
    power = np.square(np.minimum(squared_scores, 1e6))
    weights: Floats = power / (power + _PLAIN**4)
    return weights
