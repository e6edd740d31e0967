"""ASED: anomalous subspace based event detection (Lakhina et al., 2004)."""

import numpy as np

from upwell.arrays import Floats
from upwell.methods.ensemble.base.verdict import Verdict

# The paper gives no rank for the normal subspace.
NORMAL_VARIANCE = 0.9
# A component with less than this share of the variance is rounding noise.
_LEAST_COMPONENT = 1e-12


def ased(series: Floats, normal_variance: float = NORMAL_VARIANCE) -> Verdict:
    """The squared length of what the leading principal components leave of each centred slice.

    They hold `normal_variance` of the variance, but never all of it. Blame is each node's squared residual.
    """
    centred = series - series.mean(axis=0)
    # Projecting rows or columns leaves the same residual, so decompose the smaller Gram matrix.
    wide = len(centred) < centred.shape[1]
    tall = centred.T if wide else centred
    variances, components = np.linalg.eigh(tall.T @ tall)
    variances, components = variances[::-1], components[:, ::-1]
    needed = np.count_nonzero(np.cumsum(variances) < normal_variance * variances.sum()) + 1
    available = np.count_nonzero(variances > _LEAST_COMPONENT * variances.sum())
    normal = components[:, : max(min(needed, available - 1), 0)]
    squares = (tall - tall @ normal @ normal.T) ** 2
    blame = squares.T if wide else squares
    return Verdict(blame.sum(axis=1), blame)
