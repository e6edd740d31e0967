import numpy as np

from upwell import Graph
from upwell.detectors.dynamic_scan import DynamicScanDetector
from upwell.domain.evidence import Evidence, FeatureScores
from upwell.domain.graphs import Graphs

NAMES = "arrivals", "delays", "departures"
PATH = Graph.from_edges([(node, node + 1) for node in range(59)])
DETECTOR = DynamicScanDetector(Graphs(PATH, PATH))


def calm_scores(slices=6):
    """Of shape (features, slices, nodes)."""
    return np.random.default_rng(0).normal(0, 0.3, (len(NAMES), slices, 60)).astype(np.float32)


def strong_findings(scores):
    features = [FeatureScores(name, list(rows), []) for name, rows in zip(NAMES, scores, strict=True)]
    return [finding for finding in DETECTOR.find(Evidence(0, features, [])) if finding.score > 10]


def test_shows_the_region_per_slice_and_its_features_strongest_first():
    scores = calm_scores()
    for slice_ in (3, 4, 5):
        scores[0, slice_, 2 * slice_ : 2 * slice_ + 5] = -2.5
        scores[2, slice_, 2 * slice_ : 2 * slice_ + 5] = -5
    before = scores.copy()
    (finding,) = strong_findings(scores)
    assert (finding.kind, finding.features) == ("lull", ("departures", "arrivals"))
    regions = [nodes.tolist() for nodes in (*finding.earlier_nodes, finding.nodes)]
    assert regions == [list(range(first, first + 5)) for first in (6, 8, 10)]
    assert np.array_equal(scores, before)


def test_two_hot_spots_on_the_first_slice_are_two_findings():
    scores = calm_scores(slices=1)
    scores[1, 0, 5:10], scores[1, 0, 30:34] = 6, 6
    assert [each.nodes.tolist() for each in strong_findings(scores)] == [[5, 6, 7, 8, 9], [30, 31, 32, 33]]


def test_an_event_that_is_over_stops_scoring():
    scores = calm_scores()
    scores[1, 3:5, 10:30] = 6
    scores[1, 5, 15] = 2
    assert strong_findings(scores[:, :5])
    assert not strong_findings(scores)


def test_needs_counts_on_nodes():
    assert len(DETECTOR.tests(has_node_counts=True, has_edge_counts=False)) == 1
    assert DETECTOR.tests(has_node_counts=False, has_edge_counts=True) == ()
    assert DETECTOR.find(Evidence(0, [], [])) == []
