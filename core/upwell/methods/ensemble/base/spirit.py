"""SPIRIT: streaming pattern discovery in multiple time series (Papadimitriou et al., 2005)."""

import numpy as np

from upwell.arrays import Floats
from upwell.compiled import vector_kernel
from upwell.methods.ensemble.base.verdict import Verdict

# The settings of its authors' code.
_FIRST_DIRECTIONS = 3
_FIRST_ENERGY = 0.01
_DISCOUNT = 0.96
_ADD_BELOW = 0.95
_DROP_ABOVE = 0.98
# Sparse series never reach 95%, and would gain a direction on every slice until each node had its own.
MOST_DIRECTIONS = 20


def spirit(series: Floats) -> Verdict:
    """The squared error with which a few tracked directions rebuild each slice, before they learn from it.

    SELECT does not say how it scores SPIRIT. Blame is each node's squared error. The directions start out knowing
    nothing, so slices score 0 up to the first that holds a count.
    """
    errors = np.zeros(series.shape)
    directions = np.eye(min(MOST_DIRECTIONS, series.shape[1]), series.shape[1])
    _track(np.ascontiguousarray(series, np.float64), directions, errors)
    errors[: np.argmax(series.any(axis=1)) + 1] = 0
    squares = errors**2
    return Verdict(squares.sum(axis=1), squares)


@vector_kernel
def _track(series: Floats, directions: Floats, errors: Floats) -> None:
    slices, nodes = series.shape
    in_use = min(_FIRST_DIRECTIONS, len(directions))
    energies, rest = np.empty(len(directions)), np.empty(nodes)
    for number in range(len(directions)):
        energies[number] = _FIRST_ENERGY
    total = retained = 0.0
    for now in range(slices):
        error = errors[now]
        total, retained = _DISCOUNT * total, _DISCOUNT * retained
        for node in range(nodes):
            error[node] = rest[node] = series[now, node]
            total += rest[node] ** 2
        for number in range(in_use):
            direction = directions[number]
            predicted = hidden = length = 0.0
            for node in range(nodes):
                predicted += direction[node] * error[node]
                hidden += direction[node] * rest[node]
            retained += predicted**2
            energies[number] = _DISCOUNT * energies[number] + hidden**2
            step = hidden / energies[number] if hidden else 0.0
            for node in range(nodes):
                error[node] -= predicted * direction[node]
                direction[node] += step * (rest[node] - hidden * direction[node])
                length += direction[node] ** 2
            shrink, learnt = 1 / np.sqrt(length), 0.0
            for node in range(nodes):
                direction[node] *= shrink
                learnt += direction[node] * rest[node]
            for node in range(nodes):
                rest[node] -= learnt * direction[node]
        if retained < _ADD_BELOW * total and in_use < len(directions):
            in_use += 1
        elif retained > _DROP_ABOVE * total and in_use > 1:
            in_use -= 1
