"""How much likelier each series' pooled counts are under an event than under calm."""

import math

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.domain.evidence import Spans

# The event that is looked for moves a series by this many standard deviations, or by this factor if that is less.
SHIFT = 2.5
_FACTOR = 2.0
# No one series counts for more than this, so that a wild one cannot outweigh many mild ones.
_CAP = 7.0


def log_ratios(spans: Spans, sign: int, size: int) -> Floats:
    """Poisson log-likelihood ratios, of shape (spans, all `size` series). They add up over a region."""
    ratios = np.zeros((len(spans.lengths), size))
    _fill(
        ratios, spans.series.astype(np.int32, copy=False), spans.excess, spans.information, sign, SHIFT, _FACTOR, _CAP
    )
    return ratios


@kernel
def _fill(
    ratios: Floats,
    series: Integers,
    excess: Floats,
    information: Floats,
    sign: int,
    shift: float,
    factor: float,
    cap: float,
) -> None:
    for span in range(len(ratios)):
        for place in range(len(series)):
            mean = np.float64(information[span, place])
            if mean > 0:
                root = math.sqrt(mean)
                change = min(max(sign * shift / root, 1 / factor - 1), factor - 1)
                count = max(mean + excess[span, place] * root, 0.0)
                ratios[span, series[place]] = min(count * math.log1p(change) - mean * change, cap)
