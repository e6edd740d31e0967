"""The graph Fourier transform, and the anomaly index that is built on it."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_count
from upwell.arrays import Floats
from upwell.errors import LimitError
from upwell.graph import Graph
from upwell.methods.wavelets.arguments import checked_signal
from upwell.methods.wavelets.lanczos import lanczos
from upwell.methods.wavelets.laplacian import Laplacian
from upwell.methods.wavelets.ordering import close_order

# All eigenvectors of this many nodes take minutes and about 5 GB.
_MOST_EXACT_NODES = 12_000
# Up to here they take about a second.
_EXACT_INDEX_NODES = 2000
# On a map of 2,000 nodes this many Lanczos steps put the index within a few percent.
_INDEX_STEPS = 1000
# Eigenvalues closer than this share of the largest are one eigenspace.
_SAME_EIGENVALUE = 1e-9


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A signal in the Laplacian's eigenbasis: it equals `eigenvectors @ coefficients`."""

    eigenvalues: Floats  # rising
    eigenvectors: Floats  # one per column
    coefficients: Floats


def fourier_transform(graph: Graph, signal: ArrayLike, *, normalised: bool = False) -> Spectrum:
    """The signal's coefficient on each eigenvector of the Laplacian. Time grows with the cube of the nodes."""
    values = checked_signal(graph, signal)
    if graph.node_count > _MOST_EXACT_NODES:
        raise LimitError(f"exact transforms take up to {_MOST_EXACT_NODES:,} nodes, got {graph.node_count:,}", "graph")
    eigenvalues, eigenvectors = np.linalg.eigh(Laplacian(graph, normalised).matrix().toarray())
    return Spectrum(np.maximum(eigenvalues, 0), eigenvectors, values @ eigenvectors)


def anomaly_index(graph: Graph, signal: ArrayLike, *, steps: int | None = None) -> float:
    """The largest product of an eigenvalue and the share of the signal's energy in its eigenspace.

    Exact up to 2,000 nodes. On larger graphs, or if `steps` is given, it is estimated from that many Lanczos steps
    (1,000 by default); eigenvalues that they cannot tell apart count as one, so the estimate errs upwards.

    The paper takes single eigenvectors, which makes the index depend on the solver where an eigenvalue repeats.
    """
    values = checked_signal(graph, signal)
    step_count = _INDEX_STEPS if steps is None else checked_count(steps, "steps")
    if not values.any():
        return 0.0
    values = values / np.abs(values).max()  # Squares of the values as given could overflow.
    if steps is None and graph.node_count <= _EXACT_INDEX_NODES:
        spectrum = fourier_transform(graph, values)
        eigenvalues, energies = spectrum.eigenvalues, spectrum.coefficients**2 / (values @ values)
    else:
        eigenvalues, energies = _lanczos_spectrum(graph, values, step_count)
    firsts = np.flatnonzero(np.diff(eigenvalues, prepend=-np.inf) > _SAME_EIGENVALUE * eigenvalues[-1])
    return max(float(np.add.reduceat(eigenvalues * energies, firsts).max()), 0.0)


def _lanczos_spectrum(graph: Graph, signal: Floats, steps: int) -> tuple[Floats, Floats]:
    from scipy.linalg import eigh_tridiagonal

    order = close_order(graph)
    unit = graph.adjacency.weights.max(initial=0) or 1.0  # Squares of the weights as given could overflow or vanish.
    matrix = Laplacian(graph).matrix()[order][:, order] / unit
    diagonal, beside = np.array(list(islice(lanczos(matrix.dot, signal[order]), steps))).T
    eigenvalues, eigenvectors = eigh_tridiagonal(diagonal, beside[:-1])
    return eigenvalues * unit, eigenvectors[0] ** 2
