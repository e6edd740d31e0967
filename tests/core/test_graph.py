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


@pytest.mark.parametrize("pairs", [[[0, 3]], [[0, -1]], [[0.5, 1]], [0, 1]])
def test_bad_pairs_are_refused(pairs):
    with pytest.raises(InputError, match=r"^pairs"):
        Graph.from_edges(pairs, node_count=3)
