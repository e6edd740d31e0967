"""The seven filters as functions of an eigenvalue, and the polynomials that stand in for them."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np

from upwell.arrays import Floats

KernelName = Literal["spline", "printed", "mexican_hat"]

# The scales of Hammond, Vandergheynst and Gribonval (2011), times the largest eigenvalue: coarse to fine.
SCALES = np.geomspace(40, 1, 6)
FILTER_COUNT = 1 + len(SCALES)

# The polynomials cover this much more than the largest eigenvalue, which is estimated: beyond their range they explode.
SPECTRUM_MARGIN = 1.01

_SPLINE_PEAK = 1 + 2 / (3 * np.sqrt(3))
# Enough that the fit no longer depends on where the points fall.
_POINTS_PER_TERM = 16


def _cubic_between(below: Floats, x: Floats, above: Floats) -> Floats:
    return np.select([x < 1, x > 2], [below, above], -5 + 11 * x - 6 * x**2 + x**3)


def _spline(x: Floats) -> Floats:
    """The only powers that meet the cubic in both value and slope."""
    return _cubic_between(x**2, x, 4 / np.maximum(x, 2) ** 2)


def _printed(x: Floats) -> Floats:
    """As the paper prints it, with a kink at each joint."""
    return _cubic_between(x, x, 2 / np.maximum(x, 2))


def _mexican_hat(x: Floats) -> Floats:
    return x * np.exp(-x)


# Each band-pass kernel with the height and the width of the low-pass filter that fills the gap below it.
_KERNELS: dict[str, tuple[Callable[[Floats], Floats], float, float]] = {
    "spline": (_spline, _SPLINE_PEAK, 0.03),
    "printed": (_printed, _SPLINE_PEAK, 0.03),
    "mexican_hat": (_mexican_hat, 1.2 / np.e, 0.02),
}


def responses(kernel: KernelName, frequencies: Floats) -> Floats:
    """(7, frequencies): each filter's gain at eigenvalues given as shares of the largest one."""
    band_pass, height, width = _KERNELS[kernel]
    return np.vstack([height * np.exp(-((frequencies / width) ** 4)), band_pass(np.outer(SCALES, frequencies))])


@lru_cache(maxsize=16)
def chebyshev_coefficients(kernel: KernelName, order: int) -> Floats:
    """(7, order + 1): least-squares polynomials that are exact at zero, so that a constant leaks into no wavelet.

    They are the same for every graph, because the scales follow its largest eigenvalue.
    """
    angles = np.linspace(0, np.pi, _POINTS_PER_TERM * (order + 2))
    degrees = np.arange(1, order + 1)
    signs = (-1.0) ** degrees
    at_zero = responses(kernel, np.zeros(1))
    gains = responses(kernel, SPECTRUM_MARGIN * (1 + np.cos(angles)) / 2) - at_zero
    terms = np.cos(np.outer(degrees, angles)) - signs[:, None]
    # The sine weighs all eigenvalues alike. A truncated series favours the two ends, where few of them lie.
    weighted = terms * np.sin(angles)
    fitted = np.linalg.solve(weighted @ terms.T, weighted @ gains.T).T
    return np.ascontiguousarray(np.hstack([at_zero - fitted @ signs[:, None], fitted]), np.float32)
