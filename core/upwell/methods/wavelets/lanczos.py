"""The Lanczos recurrence, which sees a symmetric matrix's spectrum through products with one vector."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from upwell.arrays import Floats

# The largest eigenvalue has settled once a round of steps moves it by less than this share.
_SETTLED = 1e-5
_STEPS_PER_ROUND = 8
# By then it is within the polynomials' margin on any graph (Kuczynski and Wozniakowski 1992).
_MOST_ROUNDS = 16


def lanczos(multiply: Callable[[Floats], Floats], start: Floats) -> Iterator[tuple[float, float]]:
    """The diagonal and off-diagonal entries of the tridiagonal matrix, until the start's subspace is exhausted."""
    rounding = 100 * float(np.finfo(start.dtype).eps)
    vector, previous, beside = start / np.linalg.norm(start), np.zeros_like(start), 0.0
    while True:
        following = multiply(vector)
        following -= beside * previous
        diagonal = float(following @ vector)
        following -= diagonal * vector
        size, beside = abs(diagonal) + beside, float(following @ following) ** 0.5
        yield diagonal, beside
        if beside <= rounding * size:
            return
        following /= beside
        vector, previous = following, vector


def largest_eigenvalue(multiply: Callable[[Floats], Floats], start: Floats) -> float:
    """An estimate from below, to about five digits unless the top of the spectrum is crowded."""
    steps = lanczos(multiply, start)
    entries: list[tuple[float, float]] = []
    estimate = -np.inf
    for _ in range(_MOST_ROUNDS):
        entries += islice(steps, _STEPS_PER_ROUND)
        diagonal, beside = np.array(entries).T
        before, estimate = estimate, np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside[:-1], -1))[-1]
        if estimate - before <= _SETTLED * abs(estimate):
            break
    return float(estimate)
