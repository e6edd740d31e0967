"""Scan statistics: how surprising it is that `significant` of `size` p-values are at most `alpha`."""

import math

from upwell.compiled import kernel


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
