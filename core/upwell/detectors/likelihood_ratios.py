"""How much likelier each series' pooled counts are under an event than under calm."""

import math

import numpy as np

from upwell.arrays import Floats
from upwell.compiled import vector_kernel
from upwell.domain.evidence import Spans

# The event that is looked for moves a series by this many standard deviations, or by this factor if that is less.
SHIFT = 2.5
_FACTOR = 2.0
# No one series counts for more than this, so that a wild one cannot outweigh many mild ones.
_CAP = 7.0


def own_ratios(spans: Spans, sign: int) -> Floats:
    """Poisson log-likelihood ratios, with a row for each span and a column for each of `spans.series`."""
    return _ratios(spans.excess, spans.information, sign)


def log_ratios(spans: Spans, sign: int, size: int) -> Floats:
    """The same with a column for all `size` series. They add up over a region."""
    ratios = np.zeros((len(spans.lengths), size))
    ratios[:, spans.series] = own_ratios(spans, sign)
    return ratios


@vector_kernel
def _ratios(excess: Floats, information: Floats, sign: int) -> Floats:
    ratios = np.empty(excess.shape, np.float32)
    for span in range(len(ratios)):
        for i in range(excess.shape[1]):
            mean = np.float64(information[span, i])
            root = math.sqrt(mean)
            change = min(max(sign * SHIFT / (root + 1e-30), 1 / _FACTOR - 1), _FACTOR - 1)
            # log(1 + change) as a series, which runs on vector instructions.
            x = change / (2 + change)
            log = 2 * x * (1 + x**2 * (1 / 3 + x**2 * (1 / 5 + x**2 * (1 / 7 + x**2 * (1 / 9 + x**2 / 11)))))
            ratios[span, i] = min(max(mean + excess[span, i] * root, 0.0) * log - mean * change, _CAP)
    return ratios
