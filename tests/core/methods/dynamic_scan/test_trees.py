import numpy as np
import pytest

from upwell import Graph
from upwell.methods.dynamic_scan.trees import prior_tree

# A ring of six and an island. From 0 to 2, the way through 1 is short and costly, the other long and cheap.
GRAPH = Graph.from_edges([(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 0), (6, 7)])
PRIZES = np.array([3.0, -5, 3, -1, 1, -1, -1, -1])


def parent_of(prior, seed=0):
    nodes, children, parents = prior_tree(GRAPH, prior, 0, PRIZES, 4.0, seed)
    return dict(zip(nodes[children].tolist(), nodes[parents[children]].tolist(), strict=True))


def test_the_breadth_first_tree_counts_hops():
    assert parent_of("breadth_first").items() >= {1: 0, 2: 1, 5: 0, 4: 5}.items()


@pytest.mark.parametrize(("prior", "more"), [("steiner", {}), ("shortest_path", {1: 0})])
def test_trees_that_follow_the_data_go_round_the_costly_node(prior, more):
    assert parent_of(prior) == {5: 0, 4: 5, 3: 4, 2: 3, **more}


def test_the_random_tree_spans_the_roots_component_and_follows_its_seed():
    trees = [parent_of("random", seed) for seed in range(8)]
    assert all(set(tree) == {1, 2, 3, 4, 5} for tree in trees)
    assert parent_of("random", 0) == trees[0]
    assert any(tree != trees[0] for tree in trees)
