"""How far to believe an estimate of a series' own, against what its wider group suggests."""

from typing import TypeVar

from upwell.arrays import Floats
from upwell.compiled import formula

Numbers = TypeVar("Numbers", float, Floats)

# Before any data, a part of the calendar is taken to differ from the whole by about this share.
PRIOR_SPREAD = 0.5
# A difference of this many standard errors is half believed, whatever the other series do.
_PLAIN = 3.5


@formula
def plainness(squared_scores: Numbers) -> Numbers:
    """The weight of a difference on its own evidence. It gives the prior a heavy tail."""
    weights: Numbers = 1 - _PLAIN**4 / (squared_scores**2 + _PLAIN**4)
    return weights
