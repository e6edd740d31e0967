"""Wavelets straight from their definition, with dense matrices."""

import numpy as np


def laplacian(graph, normalised=False):
    weights = np.zeros((graph.node_count, graph.node_count))
    for (one, other), weight in zip(graph.edges, graph.weights, strict=True):
        if one != other:
            weights[one, other] = weights[other, one] = max(weights[one, other], weight)
    strengths = weights.sum(axis=1)
    matrix = np.diag(strengths) - weights
    if normalised:
        roots = np.sqrt(np.where(strengths > 0, strengths, 1))
        matrix /= np.outer(roots, roots)
    return matrix


def spline(x):
    if x < 1:
        return x**2
    return -5 + 11 * x - 6 * x**2 + x**3 if x <= 2 else 4 / x**2


def atoms(graph, normalised=False):
    """(7, nodes, nodes): each filter as a matrix."""
    eigenvalues, vectors = np.linalg.eigh(laplacian(graph, normalised))
    shares = eigenvalues / eigenvalues[-1]
    gains = [1.3849002 * np.exp(-((shares / 0.03) ** 4))]
    gains += [[spline(40 ** (step / 5) * share) for share in shares] for step in (5, 4, 3, 2, 1, 0)]
    return np.array([vectors * gain @ vectors.T for gain in gains])
