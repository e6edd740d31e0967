import gc
import weakref

import numpy as np
import pygsp
import pytest

import upwell
from benchmarks.graphs import adjacency_matrix, hub_graph, nearest_neighbour_graph
from tests.oracles import wavelets as oracle
from upwell import Graph, InputError
from upwell.methods.wavelets import chebyshev
from upwell.methods.wavelets.bank import WaveletBank
from upwell.methods.wavelets.filters import responses

G1 = Graph.from_edges(np.array([(1, 2), (1, 4), (2, 3), (2, 5), (3, 5), (4, 5), (5, 6)]) - 1)
MAP = nearest_neighbour_graph(600)
WEIGHTED = Graph.from_edges(MAP.edges, weights=np.random.default_rng(1).uniform(0.2, 3, MAP.edge_count))
# Islands, a self-loop, an edge given in both directions and one without weight.
UNTIDY = Graph.from_edges(
    [*MAP.edges, (5, 5), MAP.edges[0, ::-1], (601, 602), (602, 603)], 605, [1] * (MAP.edge_count + 3) + [0]
)


def noise(graph):
    return np.random.default_rng(0).standard_normal(graph.node_count)


def worst_error(actual, expected):
    return (np.linalg.norm(actual - expected, axis=1) / np.linalg.norm(expected, axis=1)).max()


def test_the_papers_six_node_example():
    coefficients = upwell.wavelet_transform(G1, [2, 2, -3, 4, 3, 1])
    expected = [2.077350, -0.095689, -0.418492, -1.853409, -4.246366, -3.241647, -1.224766]
    assert coefficients[:, 2] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("kernel", "slopes"), [("spline", (2, -1)), ("printed", (1, -0.5))])
def test_kernels_meet_the_cubic_and_peak_at_the_low_pass_height(kernel, slopes):
    below, at_one, at_two, above, peak = responses(kernel, np.array([1 - 1e-6, 1, 2, 2 + 1e-6, 2 - 3**-0.5]))[-1]
    assert (at_one, at_two) == (1, 1)
    assert ((at_one - below) * 1e6, (above - at_two) * 1e6) == pytest.approx(slopes, abs=1e-4)
    assert peak == pytest.approx(1.3849002) == responses(kernel, np.zeros(1))[0, 0]


@pytest.mark.parametrize("normalised", [False, True])
@pytest.mark.parametrize("graph", [MAP, WEIGHTED, UNTIDY, hub_graph(400, 8)], ids=["map", "weighted", "untidy", "hubs"])
def test_order_50_is_within_one_percent_at_every_scale(graph, normalised):
    expected = oracle.atoms(graph, normalised) @ noise(graph)
    assert worst_error(upwell.wavelet_transform(graph, noise(graph), normalised=normalised), expected) < 0.01
    assert (
        worst_error(upwell.wavelet_transform(graph, noise(graph), normalised=normalised, exact=True), expected) < 1e-6
    )


@pytest.mark.parametrize("kernel", ["spline", "printed", "mexican_hat"])
def test_the_error_falls_with_the_order(kernel):
    exact = upwell.wavelet_transform(MAP, noise(MAP), kernel=kernel, exact=True)
    orders = (1, 7, 16, 49, 150)
    errors = [worst_error(upwell.wavelet_transform(MAP, noise(MAP), order, kernel=kernel), exact) for order in orders]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.004


@pytest.mark.parametrize(("kernel", "peer"), [("spline", "Abspline"), ("mexican_hat", "MexicanHat")])
def test_agrees_with_pygsp(kernel, peer):
    graph = pygsp.graphs.Graph(adjacency_matrix(WEIGHTED))
    graph.compute_fourier_basis()
    bank = getattr(pygsp.filters, peer)(graph, Nf=7)
    for order, peer_method, tolerance in ((None, "exact", 1e-5), (150, "chebyshev", 0.002)):
        options = {"order": order} if order else {"exact": True}
        ours = upwell.wavelet_transform(WEIGHTED, noise(MAP), kernel=kernel, **options)
        assert worst_error(ours, bank.filter(noise(MAP), method=peer_method, order=order).T) < tolerance


def test_a_large_graph_gives_the_same_numbers_reordered_and_split_over_threads(monkeypatch):
    graph = nearest_neighbour_graph(30_000)
    plain = WaveletBank(graph, order=9).transform(noise(graph))
    monkeypatch.setattr(chebyshev, "_CACHED_NODES", 1000)
    monkeypatch.setattr(chebyshev, "_THREADS", 1)
    bank = WaveletBank(graph, order=9)
    reordered = bank.transform(noise(graph))
    assert worst_error(reordered, plain) < 1e-3
    monkeypatch.setattr(chebyshev, "_THREADS", 3)
    monkeypatch.setattr(chebyshev, "_ROWS_PER_MARGIN", 0.1)
    assert np.array_equal(bank.transform(noise(graph)), reordered)


def test_a_constant_shows_in_no_wavelet():
    coefficients = upwell.wavelet_transform(UNTIDY, np.full(605, 100), order=30)
    assert coefficients[0] == pytest.approx(138.49, abs=0.01)
    assert np.abs(coefficients[1:]).max() < 0.01


@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_units_of_signal_and_weights_do_not_matter(unit):
    rescaled = Graph.from_edges(MAP.edges, weights=WEIGHTED.weights * unit)
    expected = upwell.wavelet_transform(WEIGHTED, noise(MAP))
    assert worst_error(upwell.wavelet_transform(rescaled, noise(MAP) * unit) / unit, expected) < 1e-4
    strongest = [upwell.wavelet_groups(WEIGHTED, noise(MAP) * size, 0)[0].score / size for size in (1, unit)]
    assert strongest[1] == pytest.approx(strongest[0], rel=1e-4)


def test_units_whose_squares_vanish_do_not_matter():
    signal, unit = noise(G1), 1e-200
    restored = upwell.inverse_wavelet_transform(G1, upwell.wavelet_transform(G1, signal * unit))
    assert restored / unit == pytest.approx(signal, abs=1e-4)
    faint = Graph.from_edges(G1.edges, weights=G1.weights * unit)
    assert upwell.anomaly_index(faint, signal, steps=6) / unit == pytest.approx(upwell.anomaly_index(G1, signal))


@pytest.mark.parametrize("node_count", [0, 1, 64])
def test_without_edges_only_the_low_pass_answers(node_count):
    graph = Graph.from_edges([], node_count)
    expected = np.outer([1.3849002, 0, 0, 0, 0, 0, 0], noise(graph))
    assert upwell.wavelet_transform(graph, noise(graph)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("graph", [G1, UNTIDY])
@pytest.mark.parametrize("kernel", ["spline", "mexican_hat"])
def test_the_inverse_restores_the_signal(graph, kernel):
    coefficients = upwell.wavelet_transform(graph, noise(graph), kernel=kernel)
    assert upwell.inverse_wavelet_transform(graph, coefficients, kernel=kernel) == pytest.approx(noise(graph), abs=1e-4)


def test_a_transformed_graph_is_freed():
    graph = nearest_neighbour_graph(100)
    upwell.wavelet_transform(graph, noise(graph))
    reference = weakref.ref(graph)
    del graph
    gc.collect()
    assert reference() is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"signal": np.ones(5)}, r"signal: expected shape \(600\)"),
        ({"signal": [0] * 599 + [np.nan]}, r"signal\[599\]"),
        ({"signal": ["a"] * 600}, "signal: expected an array of numbers"),
        ({"order": 0}, "order"),
        ({"order": 10**6}, "order"),
        ({"kernel": "haar"}, "kernel"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        upwell.wavelet_transform(MAP, **{"signal": noise(MAP), **arguments})
