"""The spectral graph wavelet transform and its inverse."""

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_weights
from upwell.arrays import Floats
from upwell.graph import Graph, check_graph
from upwell.methods.wavelets.arguments import check_kernel, checked_order, checked_signal
from upwell.methods.wavelets.filters import FILTER_COUNT, KernelName, responses
from upwell.methods.wavelets.fourier import fourier_transform
from upwell.methods.wavelets.kept_banks import bank_for

# Single precision allows no smaller residual. The filters overlap evenly, so it takes few steps to get there.
_TOLERANCE, _MOST_STEPS = 1e-6, 100


def wavelet_transform(
    graph: Graph,
    signal: ArrayLike,
    order: int = 50,
    *,
    kernel: KernelName = "spline",
    normalised: bool = False,
    exact: bool = False,
) -> Floats:
    """(7, nodes) coefficients: the low-pass filter, then six wavelets from coarse to fine.

    Row j is g(s_j L) applied to the signal, with scales s from 40 down to 1 over the largest eigenvalue of the
    Laplacian L. Polynomials of degree `order` stand in for the filters, at a cost of `order` passes over the edges
    and in single precision. With `exact`, the eigenvectors are used instead; so they are on a graph with no more
    nodes than `order`, where a polynomial could match every eigenvalue anyway.
    """
    values = checked_signal(graph, signal)
    check_kernel(kernel)
    if graph.node_count <= checked_order(order) or exact:
        spectrum = fourier_transform(graph, values, normalised=normalised)
        gains = responses(kernel, spectrum.eigenvalues / (spectrum.eigenvalues.max(initial=0) or 1))
        return (gains * spectrum.coefficients) @ spectrum.eigenvectors.T
    return bank_for(graph, order, kernel, normalised).transform_any_size(values)


def inverse_wavelet_transform(
    graph: Graph, coefficients: ArrayLike, order: int = 50, *, kernel: KernelName = "spline", normalised: bool = False
) -> Floats:
    """The signal whose transform is closest to `coefficients`.

    The paper sums the atoms, which is right only if the squared filters add up to a constant. They do not, so this
    solves the least-squares problem by conjugate gradients.
    """
    from scipy.sparse.linalg import LinearOperator, cg

    check_graph(graph)
    given = checked_weights(coefficients, (FILTER_COUNT, graph.node_count), "coefficients")
    size = float(np.abs(given).max(initial=0)) or 1.0  # The solver's squares of the values as given could vanish.

    def forward(signal: Floats) -> Floats:
        return wavelet_transform(graph, signal, order, kernel=kernel, normalised=normalised)

    def sum_of_atoms(rows: Floats) -> Floats:
        total: Floats = np.sum([forward(row)[scale] for scale, row in enumerate(rows)], axis=0, dtype=np.float64)
        return total

    frame = LinearOperator(2 * (graph.node_count,), lambda signal: sum_of_atoms(forward(signal)), dtype=np.float64)
    signal: Floats = cg(frame, sum_of_atoms(given / size), rtol=_TOLERANCE, maxiter=_MOST_STEPS)[0]
    return signal * size
