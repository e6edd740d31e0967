"""EBED: eigen-behaviour based event detection (Akoglu and Faloutsos, 2010)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from upwell.arrays import Floats
from upwell.methods.ensemble.base.verdict import Verdict

# The paper gives no window. Five slices is a working week of daily ones.
WINDOW = 5


def ebed(series: Floats, window: int = WINDOW) -> Verdict:
    """1 - u·r, where u is the principal singular vector of the last `window` slices and r the mean of earlier u.

    Blame is the relative change |u - r| / u. Its divisor is at least the mean entry of u, or any node that falls
    silent would take all of the blame. The first slice scores 0, as does one whose window is empty.
    """
    slices, nodes = series.shape
    windows = sliding_window_view(np.vstack([np.zeros((window - 1, nodes)), series]), window, axis=0)
    # The window's small Gram matrix has the same principal direction, at a fraction of the cost of an SVD.
    mixes = np.linalg.eigh(windows.transpose(0, 2, 1) @ windows).eigenvectors[:, :, -1:]
    behaviours = np.abs((windows @ mixes)[:, :, 0])
    lengths = np.linalg.norm(behaviours, axis=1, keepdims=True)
    active = lengths > 0
    behaviours /= np.where(active, lengths, 1)
    earlier = np.cumsum(active).reshape(slices, 1) - active
    usual = (np.cumsum(behaviours, axis=0) - behaviours) / np.maximum(earlier, 1)
    judged = active & (earlier > 0)
    divisors = np.maximum(behaviours, behaviours.mean(axis=1, keepdims=True))
    return Verdict(
        scores=np.where(judged[:, 0], 1 - (behaviours * usual).sum(axis=1), 0),
        blame=np.abs(behaviours - usual) / np.where(judged, divisors, np.inf),
    )
