import numpy as np
import pytest

from upwell import Graph, InputError


def test_repeated_and_opposite_edges_join_once_and_loops_join_nothing():
    graph = Graph.from_edges([[1, 0], [0, 1], [2, 2], [1, 2], [0, 1]], 4, weights=[1, 5, 9, 2, 3])
    adjacency = graph.adjacency
    assert graph.degrees.tolist() == [1, 2, 1, 0]
    assert adjacency.neighbours.tolist() == [1, 0, 2, 1]
    assert adjacency.edges.tolist() == [0, 0, 3, 3]
    assert adjacency.weights.tolist() == [5, 5, 2, 2]


def test_nearest_places_know_no_date_line():
    graph = Graph.from_coordinates([0, 0, 0, 0], [179.9, -179.9, 170, 169], neighbours=1)
    assert graph.edges.tolist() == [[0, 1], [2, 3]]


def test_places_at_one_point_get_no_loops():
    graph = Graph.from_coordinates([10] * 6 + [float("nan")], [20] * 7)
    assert graph.degrees.tolist() == [5] * 6 + [0]


@pytest.mark.parametrize(
    "pairs",
    [
        zip([0, 1], [1, 2], strict=True),
        {(0, 1): "a", (1, 2): "b"}.keys(),
        np.array([[0.0, 1.0], [1.0, 2.0]]),
        np.array([[0, 1], [1, 2]], np.uint64).T,
        np.array([[0, 1], [1, 2]], object),
    ],
    ids=["iterator", "set", "floats", "transposed", "objects"],
)
def test_pairs_may_come_in_any_usual_form(pairs):
    graph = Graph.from_edges(pairs)
    assert (graph.node_count, graph.edges.tolist()) == (3, [[0, 1], [1, 2]])


def test_a_graph_cannot_be_changed_through_its_arrays_or_the_callers():
    pairs, weights = np.array([[0, 1]], np.int32), np.ones(1)
    graph = Graph.from_edges(pairs, weights=weights)
    pairs[0, 1] = weights[0] = 9
    assert (graph.edges.tolist(), graph.weights.tolist()) == ([[0, 1]], [1])
    assert not any(array.flags.writeable for array in (graph.edges, graph.weights, graph.degrees))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Graph.from_edges([[0, 3]], 3), r"pairs\[0, 1\]: expected a node number from 0 to 2, got 3"),
        (lambda: Graph.from_edges([[0, 1], [-1, 0]]), r"pairs\[1, 0\]"),
        (lambda: Graph.from_edges([[0.5, 1]]), r"pairs\[0, 0\]"),
        (lambda: Graph.from_edges([[0, np.nan]]), r"pairs\[0, 1\]"),
        (lambda: Graph.from_edges([[0, 2**32]]), r"pairs\[0, 1\]"),
        (lambda: Graph.from_edges([0, 1]), r"pairs: expected shape \(edges, 2\)"),
        (lambda: Graph.from_edges([[0, 1], [2]]), "pairs: .* rows of one length"),
        (lambda: Graph.from_edges(np.array([["01", "02"]], object)), "pairs: .* got text"),
        (lambda: Graph.from_edges([[0, 1]], 2.5), "node_count"),
        (lambda: Graph.from_edges([[0, 1]], 2**32), "node_count"),
        (lambda: Graph.from_edges([[0, 1]], weights=[-1]), r"weights\[0\]: expected a number from 0, got -1"),
        (lambda: Graph.from_edges([[0, 1]], weights=[1, 2]), r"weights: expected shape \(1\)"),
        (lambda: Graph(2, np.array([[0, 2]]), np.ones(1)), r"pairs\[0, 1\]"),
        (lambda: Graph.from_coordinates([10, -122], [20, 37]), r"lat\[1\]: expected a number from -90 to 90"),
        (lambda: Graph.from_coordinates([10, 11], [20]), r"lon: expected shape \(2\)"),
        (lambda: Graph.from_coordinates([10, 11], [20, 21], 1.5), "neighbours"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(InputError, match=f"^{message}"):
        make()
