"""What every detector owes the engine."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from benchmarks.graphs import adjacency_matrix
from tests.support.scenarios import COUNT, grid, loose, names, network, poisson, run
from upwell.calibration.simulation import calm_evidence
from upwell.detectors.registry import detector_class
from upwell.domain.counts import Feature
from upwell.domain.evidence import Evidence, FeatureScores, Needs, Spans
from upwell.domain.graphs import SortedNetwork

DETECTORS = ["wavelet", "scan", "netspot", "dynamic_scan", "select"]
BLOCK = [18, 19, 20, 26, 27, 28]


def noise(node_count, seed):
    feature = FeatureScores("count", [zeros := np.zeros(node_count, np.float32)], spans=Spans.of_scores(zeros))
    return calm_evidence(Evidence(seed, [feature], [], {1: None, -1: None}), Needs(3, 30), 0)


@pytest.mark.parametrize("topology", [grid(), loose(1), loose(20)])
@pytest.mark.parametrize("name", DETECTORS)
def test_findings_are_finite_connected_disjoint_and_repeatable(name, topology):
    graphs = SortedNetwork.of(network(topology)).graphs
    detector, links = detector_class(name)(graphs), adjacency_matrix(graphs.neighbourhood)
    for seed in range(5):
        evidence = noise(topology.node_count, seed)
        findings, taken = detector.find(evidence), []
        assert [each.score for each in findings] == [each.score for each in detector.find(evidence)]
        for finding in findings:
            assert np.isfinite(finding.score)
            assert finding.test in [test.name for test in detector.tests(True, False)]
            assert connected_components(links[finding.nodes][:, finding.nodes])[0] == 1
            taken += [(finding.test, finding.kind, node) for node in finding.nodes.tolist()]
        assert len(taken) == len(set(taken))


@pytest.mark.parametrize(("kind", "factor"), [("burst", 2), ("lull", 0.3)])
@pytest.mark.parametrize("name", DETECTORS)
def test_alone_it_finds_a_planted_region_and_nothing_else(name, kind, factor):
    counts = poisson(71)
    counts[70, BLOCK] *= factor
    [(row, alert)] = run(counts, detectors=[name], false_alerts_per_year=1).opened
    assert (row, alert.kind, alert.nodes, alert.detectors) == (70, kind, names(BLOCK), [name])


def test_netspot_keeps_the_direction_of_edges():
    plain = grid()
    both_ways = type(plain).plain(plain.node_ids, np.vstack([plain.edges, plain.edges[:, ::-1]]))
    trips = poisson(51, both_ways.edge_count)
    trips[50, plain.edge_count : plain.edge_count + 3] *= 2
    [(_, alert)] = run({Feature("edge", COUNT.name): trips}, both_ways).opened
    assert alert.edges == [("n01", "n00"), ("n02", "n01"), ("n03", "n02")]
