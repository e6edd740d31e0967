import numpy as np
import pytest

from tests.oracles.subgraphs import connected_edge_sets, random_graph
from upwell import Graph
from upwell.methods.netspot.rooted import RootedSubgraphs, heaviest_interval, rooted_intervals


def test_the_papers_figure_3():
    weights = {"ac": -1.0, "bc": 2, "cd": -1, "de": -3, "eg": 4, "eh": 1, "df": 2}
    graph = Graph.from_edges([["abcdefgh".index(end) for end in edge] for edge in weights])
    scores = RootedSubgraphs(graph).of_edges(np.array([*weights.values()]), np.arange(7))
    assert scores.tolist() == [4, 5, 5, 5, 5, 5, 5]


def test_edge_scores_never_exceed_the_true_ones_and_mostly_reach_them():
    rng, reached = np.random.default_rng(0), []
    for _ in range(20):
        graph, weights = random_graph(rng, 6, 8), rng.normal(size=8)
        edge_sets = connected_edge_sets(graph)
        true = np.where(edge_sets, (edge_sets @ weights)[:, None], -np.inf).max(axis=0)
        scores = RootedSubgraphs(graph).of_edges(weights, np.arange(8))
        assert (scores <= true + 1e-9).all()
        reached.extend(np.isclose(scores, true)[weights > 0])
    assert np.mean(reached) > 0.95


def test_node_scores_on_a_path():
    graph = Graph.from_edges([(0, 1), (1, 2), (2, 3), (3, 4)])
    scores = RootedSubgraphs(graph).of_nodes(np.array([3.0, -1, 2, -5, 1]), np.arange(5))
    assert scores.tolist() == [4, 4, 4, 0, 1]


def test_intervals_against_brute_force():
    weights = np.random.default_rng(1).normal(-0.2, size=(12, 5))
    scores = rooted_intervals(weights)
    for slice_, series in np.ndindex(weights.shape):
        column = weights[:, series]
        best = max(column[start : end + 1].sum() for start in range(slice_ + 1) for end in range(slice_, 12))
        start, end = heaviest_interval(column, slice_)
        assert start <= slice_ <= end
        assert scores[slice_, series] == pytest.approx(best)
        assert column[start : end + 1].sum() == pytest.approx(best)
