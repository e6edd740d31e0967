import numpy as np
import pytest

from tests.core.evaluation.trials import ring_trial
from upwell.detectors.select import MOST_FEATURES, MOST_NODES, SelectDetector
from upwell.domain.evidence import Evidence, FeatureScores
from upwell.domain.graphs import Graphs
from upwell.engine.engine import Engine
from upwell.graph import Graph

LEVEL = 50


def chain_detector(size):
    graph = Graph.from_edges(np.column_stack([np.arange(size - 1), np.arange(1, size)]), size)
    return SelectDetector(Graphs(graph, graph))


def feature(size, changes=(), name="count", slices=30, seed=0):
    counts = np.random.default_rng(seed).poisson(LEVEL, (slices, size)).astype(np.float32)
    for series, factor in changes:
        counts[-1, series] *= factor
    return FeatureScores(name, list((counts[-6:] - LEVEL) / LEVEL**0.5), list(counts))


def best(findings, kind):
    return max((finding for finding in findings if finding.kind == kind), key=lambda finding: finding.score)


@pytest.mark.parametrize("size", [40, 20 * MOST_NODES])
def test_bursts_and_a_lull_are_separate_connected_regions(size):
    counts = feature(size, [([5, 6, 7], 3), ([30, 31], 2.5), ([20, 21, 22], 0)])
    findings = chain_detector(size).find(Evidence(0, [counts], []))
    calm = chain_detector(size).find(Evidence(0, [feature(size)], []))
    assert [finding.nodes.tolist() for finding in findings[:2]] == [[5, 6, 7], [30, 31]]
    assert best(findings, "lull").nodes.tolist() == [20, 21, 22]
    assert best(findings, "lull").score > 3 * max(finding.score for finding in calm)
    assert "MAED (count)" in findings[0].base_detectors


def test_edge_counts_are_read_as_degrees():
    evidence = Evidence(0, [feature(40)], [feature(39, [([10, 11], 3)], "trips")])
    burst = best(chain_detector(40).find(evidence), "burst")
    assert (burst.nodes.tolist(), burst.edges.tolist(), burst.features) == ([10, 11, 12], [10, 11], ("trips",))
    assert any("weighted in-degree of trips" in name for name in burst.base_detectors)


def test_the_feature_that_moves_is_read_however_many_there_are():
    features = [feature(40, name=f"calm {seed}", seed=seed) for seed in range(2 * MOST_FEATURES)]
    burst = best(chain_detector(40).find(Evidence(0, [*features, feature(40, [([9], 4)], "moved")], [])), "burst")
    assert 9 in burst.nodes
    assert burst.features[0] == "moved"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("slices", [1, 2, 12, 30])
def test_short_histories_and_missing_counts_give_finite_scores(slices):
    counts = feature(6, slices=slices)
    for row in counts.counts:
        row[2] = np.nan
    findings = chain_detector(6).find(Evidence(0, [counts], []))
    assert findings
    assert all(0 <= finding.score < np.inf for finding in findings)


def test_the_status_says_what_it_reads():
    assert "node counts" in chain_detector(5).describe(True, False)
    assert f"{MOST_NODES} nodes" in chain_detector(500).describe(True, True)
    assert not chain_detector(5).tests(False, False)


@pytest.mark.parametrize("on", ["node", "edge"])
def test_an_engine_restarted_on_every_slice_alerts_as_an_unbroken_one(on):
    counts = np.random.default_rng(0).poisson(LEVEL, (60, 20))
    counts[50, 4:7] *= 3
    trial = ring_trial(counts, on, detectors=["select"])
    unbroken = [message for tick in Engine(trial.network).run(trial.slices, 59) for message in tick.messages]
    engine, restarted = Engine(trial.network), []
    for one in trial.slices:
        restarted += [message for tick in engine.run([one], one.slice) for message in tick.messages]
        engine = Engine.restore(trial.network, engine.snapshot())
    assert restarted == unbroken
    surge = trial.network.settings.clock.label(50)
    (alert,) = (m.alert for m in unbroken if m.type == "alert.opened" and m.slice == surge and "n005" in m.alert.nodes)
    assert "select" in alert.detectors
    assert {"n004", "n005", "n006"} <= set(alert.nodes)
    assert alert.base_detectors
