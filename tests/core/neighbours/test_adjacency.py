import numpy as np
import pytest

from upwell import Graph
from upwell.neighbours.adjacency import entry_per_edge, entry_per_neighbour


def as_lists(rows):
    entries = list(zip(rows.neighbours.tolist(), rows.edges.tolist(), rows.weights.tolist(), strict=True))
    return [entries[start:end] for start, end in zip(rows.starts, rows.starts[1:], strict=False)]


@pytest.mark.parametrize("in_order", [False, True])
@pytest.mark.parametrize(("node_count", "edge_count"), [(1, 0), (1, 2), (6, 40), (60, 25)])
def test_rows_agree_with_a_pass_over_the_edges_for_each_node(node_count, edge_count, in_order):
    random = np.random.default_rng(0)
    pairs = random.integers(node_count, size=(edge_count, 2)).tolist()
    graph = Graph.from_edges(sorted(map(sorted, pairs)) if in_order else pairs, node_count, random.random(edge_count))
    expected = [
        sorted(
            (one + other - node, edge, graph.weights[edge])
            for edge, (one, other) in enumerate(graph.edges.tolist())
            if one != other and node in (one, other)
        )
        for node in range(node_count)
    ]
    rows = entry_per_edge(node_count, graph.edges, graph.weights)
    assert as_lists(rows) == expected

    def merged(row, neighbour):
        _, edges, weights = zip(*(entry for entry in row if entry[0] == neighbour), strict=True)
        return neighbour, min(edges), max(weights)

    assert as_lists(entry_per_neighbour(rows)) == [sorted({merged(row, each[0]) for each in row}) for row in expected]
