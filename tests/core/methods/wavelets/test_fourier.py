from itertools import combinations, compress, product

import numpy as np
import pytest

import upwell
from benchmarks.graphs import nearest_neighbour_graph
from tests.oracles.scan import is_connected, neighbour_sets
from upwell import Graph, InputError


def counted_from_one(pairs):
    return Graph.from_edges(np.array(pairs) - 1)


G1 = counted_from_one([(1, 2), (1, 4), (2, 3), (2, 5), (3, 5), (4, 5), (5, 6)])
PATH = [(2, 1), (1, 4), (4, 3)]


def test_the_spectrum_of_the_papers_graph():
    signal = [2, 2, -3, 4, 3, 1]
    spectrum = upwell.fourier_transform(G1, signal)
    assert spectrum.eigenvalues == pytest.approx([0, 0.881716, 1.450642, 2.534090, 3.864737, 5.268815], abs=1e-6)
    assert spectrum.eigenvectors @ spectrum.coefficients == pytest.approx(signal)
    assert np.argmax(spectrum.eigenvalues * spectrum.coefficients**2) == 4


@pytest.mark.parametrize("steps", [None, 50])
@pytest.mark.parametrize(
    ("graph", "signal", "index"),
    [
        (G1, [2, 3, 4, 3, 2, 1], 0.072612),
        (G1, [2, 2, -3, 4, 3, 1], 0.905108),
        (counted_from_one(PATH), [1, 2, 5, 2], 4 / 17),
        (counted_from_one([*PATH, (2, 3)]), [1, 2, 5, 2], 8 / 17),
        (G1, [0] * 6, 0),
        (G1, [3] * 6, 0),
        (Graph.from_edges([], 2), [1, 2], 0),
    ],
)
def test_known_indices(graph, signal, index, steps):
    assert upwell.anomaly_index(graph, signal, steps=steps) == pytest.approx(index, abs=1e-6)


def test_no_four_node_graph_gives_the_printed_index():
    pairs = list(combinations(range(4), 2))
    graphs = [Graph.from_edges(list(compress(pairs, chosen)), 4) for chosen in product([0, 1], repeat=6)]
    connected = [graph for graph in graphs if is_connected(neighbour_sets(graph), range(4))]
    assert len(connected) == 38
    assert min(upwell.anomaly_index(graph, [1, 2, 5, 2]) for graph in connected) == pytest.approx(2 / 17)


def test_lanczos_comes_close_and_node_order_does_not_matter():
    graph, random = nearest_neighbour_graph(800), np.random.default_rng(0)
    signal, renumbered = random.standard_normal(800), random.permutation(800)
    exact = upwell.anomaly_index(graph, signal)
    assert upwell.anomaly_index(graph, signal, steps=1000) == pytest.approx(exact, rel=0.05)
    shuffled = Graph.from_edges(renumbered[graph.edges]), signal[np.argsort(renumbered)]
    assert upwell.anomaly_index(*shuffled) == pytest.approx(exact)


def test_a_large_graph_gets_an_index_but_no_exact_transform():
    ring = Graph.from_edges(np.column_stack([np.arange(20_000), np.roll(np.arange(20_000), 1)]))
    # Energy 4 at the eigenvalue 4, and 1 at the eigenvalue 0.
    signal = 2 * (-1.0) ** np.arange(20_000) + 1
    assert upwell.anomaly_index(ring, signal) == pytest.approx(4 * 4 / 5)
    with pytest.raises(InputError, match="12,000 nodes"):
        upwell.wavelet_transform(ring, signal, exact=True)
