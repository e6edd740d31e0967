import numpy as np
import pytest

import upwell
from benchmarks.graphs import random_graph
from tests.oracles import scan as oracle
from upwell import Graph

PATH = Graph.from_edges([(0, 1), (1, 2), (2, 3), (3, 4)])
BROKEN = [0.01, 0.01, 0.9, 0.01, 0.01]


def small_cases(count, node_count=9):
    for seed in range(count):
        p_values = np.random.default_rng(seed).random(node_count) ** 3
        p_values[0] = min(p_values[0], 0.1)
        yield random_graph(node_count, 2.8, seed), p_values


def test_seed_and_grow_can_score_by_higher_criticism():
    best = upwell.scan(PATH, BROKEN, search="seed_and_grow", statistic="higher_criticism")[0]
    assert best.score == pytest.approx(1.98 / np.sqrt(2 * 0.01 * 0.99))


def test_seed_and_grow_stops_at_a_quiet_node():
    regions = upwell.scan(PATH, BROKEN, search="seed_and_grow")
    assert [region.nodes.tolist() for region in regions] == [[0, 1], [3, 4]]
    assert (regions[0].score, regions[0].alpha) == pytest.approx((9.210340, 0.01))


@pytest.mark.parametrize("search", ["posterior", "heaviest"])
def test_the_other_searches_cross_it(search):
    (region,) = upwell.scan(PATH, BROKEN, search=search)
    assert region.nodes.tolist() == [0, 1, 2, 3, 4]
    assert region.score == pytest.approx(15.928719)


def test_seed_and_grow_is_the_papers_algorithm():
    for graph, p_values in small_cases(40, node_count=25):
        best = upwell.scan(graph, p_values, search="seed_and_grow")[0]
        assert best.score == pytest.approx(oracle.seed_and_grow(graph, p_values))
        assert best.score == pytest.approx(oracle.score(p_values[best.nodes]))


def test_searches_against_every_connected_set():
    shares = {"seed_and_grow": [], "heaviest": []}
    for graph, p_values in small_cases(40):
        candidates = oracle.connected_sets(graph)
        optimum = max(oracle.score(p_values[nodes]) for nodes in candidates)
        for search, reached in shares.items():
            best = upwell.scan(graph, p_values, search=search)[0]
            assert best.nodes.tolist() in candidates
            reached.append(best.score / optimum)
    assert max(map(max, shares.values())) == pytest.approx(1)
    assert np.mean(shares["heaviest"]) > 0.995 > np.mean(shares["seed_and_grow"]) > 0.85


def test_every_type_gets_seeds():
    # Five lone users are each rarer than any node of the chain of places, but the chain scores more.
    graph = Graph.from_edges([(5, 6), (6, 7), (7, 8)], 9)
    p_values = [0.001] * 5 + [0.01] * 4
    assert len(upwell.scan(graph, p_values, search="seed_and_grow")[0].nodes) == 1
    typed = upwell.scan(graph, p_values, search="seed_and_grow", node_types=["user"] * 5 + ["place"] * 4)
    assert typed[0].nodes.tolist() == [5, 6, 7, 8]
