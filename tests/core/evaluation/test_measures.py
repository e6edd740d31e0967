import numpy as np
import pytest

from tests.core.evaluation.trials import alarm, event, ring_trial
from upwell.evaluation import measures

YEAR = np.ones((365, 30))


def test_precision_counts_alerts_and_recall_events():
    events = [event(10, 12, [1, 2]), event(50, 50, [5]), event(70, 70, [9]), event(80, 80, [9])]
    alarms = [alarm(9, [1], "a"), alarm(10, [1], "a"), alarm(50, [20], "b"), alarm(71, [9], "c")]
    trial = ring_trial(YEAR, events=events)
    assert measures.alert_count("m", alarms, trial) == measures.AlertCount("m", 3, 1, 1.0)
    row = measures.accuracy("m", alarms, trial)
    assert (row.precision, row.recall, row.f) == pytest.approx((2 / 3, 1 / 4, 4 / 11))
    assert measures.accuracy("m", [], trial) == measures.Accuracy("m", None, 0, 0)


def test_lead_and_lag_are_averaged_over_all_events_as_in_the_paper():
    trial = ring_trial(YEAR, events=[event(start, start, [1]) for start in (50, 100, 150, 200)])
    alarms = [alarm(47, [1], score=2), alarm(49, [1], score=9), alarm(100, [1], score=9), alarm(152, [1], score=9)]
    alarms.append(alarm(208, [1], score=5))
    assert measures.timeliness("m", alarms, trial, 7, 1) == measures.Timeliness("m", 1, 1 / 4, 3 / 4, 3 / 4, 9 / 4)
    assert measures.timeliness("m", alarms, trial, 7, 0) == measures.Timeliness("m", 0, 1 / 4, 3 / 4, 1 / 4, 9 / 4)
