import numpy as np
import pytest

from tests.core.evaluation.trials import alarm, event, ring_trial
from upwell.evaluation.comparators import FREQUENCY_THRESHOLD, frequency_alarms, merged_into_alerts, z_score_alarms


@pytest.mark.parametrize("absent", ["zero", "missing"])
def test_z_scores_agree_with_each_window_taken_afresh(absent):
    table = np.random.default_rng(0).poisson(np.linspace(1, 30, 12), (120, 12)).astype(float)
    alarms = z_score_alarms(ring_trial(table, first_scored=30, absent=absent))
    table[table == 0] = 0 if absent == "zero" else np.nan
    expected = {}
    for now in range(30, 120):
        past = table[now - 30 : now]
        scores = (table[now] - np.nanmean(past, axis=0)) / np.maximum(np.nanstd(past, axis=0), 1)
        expected |= {(now, node): score for node, score in enumerate(scores) if abs(score) > 2.001}
    found = {(a.slice, *a.nodes): a.score if a.kind == "burst" else -a.score for a in alarms if a.score > 2.001}
    assert found == pytest.approx(expected)


def test_a_z_score_on_an_edge_names_both_ends():
    table = np.full((40, 6), 5)
    table[35, 2] = 50
    assert z_score_alarms(ring_trial(table, "edge")) == [alarm(35, [2, 3], score=45)]


def test_guesses_come_as_often_as_past_events_and_never_before_the_first():
    events = [event(start, start, [4]) for start in range(10, 3000, 10)]
    guesses = frequency_alarms(ring_trial(np.ones((3000, 6)), events=events), seed=0)
    assert sum(guess.score > FREQUENCY_THRESHOLD for guess in guesses) == pytest.approx(300, rel=0.15)
    assert guesses[0].slice > 10
    assert {guess.nodes for guess in guesses} == {frozenset([4])}


def test_alarms_merge_along_edges_and_across_consecutive_slices():
    alarms = [alarm(0, [1]), alarm(0, [2], score=7), alarm(0, [6]), alarm(1, [2]), alarm(3, [2])]
    merged = merged_into_alerts(alarms, ring_trial(np.ones((5, 10))))
    assert merged == [alarm(0, [1, 2], "0", 7), alarm(0, [6], "1"), alarm(1, [2], "0"), alarm(3, [2], "3")]
