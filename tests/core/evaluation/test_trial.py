import numpy as np
import pytest

from tests.core.evaluation.trials import event, ring_trial

YEAR = np.ones((365, 30))


def test_neither_the_warm_up_nor_a_gap_is_scored():
    table = YEAR.copy()
    table[100:110] = 0
    events = [event(5, 40, [1]), event(102, 103, [1]), event(108, 111, [1]), event(400, 400, [1])]
    trial = ring_trial(table, first_scored=30, events=events)
    assert trial.scored_events == [events[2]]
    assert trial.promised == pytest.approx(12 * 325 / 365)
    assert len(ring_trial(table, first_scored=30, empty_slice="zero").scored) == 335
