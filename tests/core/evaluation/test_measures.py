import numpy as np
import pytest

from tests.core.evaluation.trials import alarm, event, ring_trial
from upwell.evaluation import measures, scoring
from upwell.evaluation.study import at_equal_false_alarms

YEAR = np.ones((365, 30))


def test_an_alarm_fits_only_with_the_kind_and_a_fifth_of_its_nodes():
    assert scoring.fits(alarm(0, range(5)), event(0, 0, [0]))
    assert not scoring.fits(alarm(0, range(6)), event(0, 0, [0]))
    assert not scoring.fits(alarm(0, [0], kind="lull"), event(0, 0, [0]))
    assert scoring.fits(alarm(0, [0], kind="lull"), event(0, 0, [], kind=None))


def test_a_local_event_explains_alarms_that_linger_and_a_holiday_all_while_it_lasts():
    alarms = [alarm(number, [1]) for number in (9, 10, 12, 13, 20, 21)]
    left = scoring.unexplained(alarms, [event(10, 10, [1]), event(20, 20, [], "lull")])
    assert [alarm.slice for alarm in left] == [9, 13, 21]


def test_precision_counts_alerts_and_recall_events():
    events = [event(10, 12, [1, 2]), event(50, 50, [5]), event(70, 70, [9]), event(80, 80, [9])]
    alarms = [alarm(9, [1], "a"), alarm(10, [1], "a"), alarm(50, [20], "b"), alarm(71, [9], "c")]
    trial = ring_trial(YEAR, events=events)
    assert measures.alert_count("m", alarms, trial) == measures.AlertCount("m", 3, 1, 1.0)
    row = measures.accuracy("m", alarms, trial)
    assert (row.precision, row.recall, row.f) == pytest.approx((2 / 3, 1 / 4, 4 / 11))
    assert measures.accuracy("m", [], trial) == measures.Accuracy("m", None, 0, 0)


def test_neither_the_warm_up_nor_a_gap_is_scored():
    table = YEAR.copy()
    table[100:110] = 0
    events = [event(5, 40, [1]), event(102, 103, [1]), event(108, 111, [1]), event(400, 400, [1])]
    trial = ring_trial(table, first_scored=30, events=events)
    assert trial.scored_events == [events[2]]
    assert trial.promised == pytest.approx(12 * 325 / 365)
    assert len(ring_trial(table, first_scored=30, empty_slice="zero").scored) == 335


def test_lead_and_lag_are_averaged_over_all_events_as_in_the_paper():
    trial = ring_trial(YEAR, events=[event(start, start, [1]) for start in (50, 100, 150, 200)])
    alarms = [alarm(47, [1], score=2), alarm(49, [1], score=9), alarm(100, [1], score=9), alarm(152, [1], score=9)]
    alarms.append(alarm(208, [1], score=5))
    assert measures.timeliness("m", alarms, trial, 7, 1) == measures.Timeliness("m", 1, 1 / 4, 3 / 4, 3 / 4, 9 / 4)
    assert measures.timeliness("m", alarms, trial, 7, 0) == measures.Timeliness("m", 0, 1 / 4, 3 / 4, 1 / 4, 9 / 4)


def test_overlap_joins_the_alarms_of_the_best_early_slice():
    alarms = [alarm(10, [1]), alarm(11, [1, 2]), alarm(11, [3, 9]), alarm(13, [1, 2, 3, 4]), alarm(23, [1])]
    assert scoring.overlaps(alarms, [event(10, 15, [1, 2, 3, 4]), event(20, 25, [1])]).tolist() == [3 / 5, 0]


@pytest.mark.parametrize(("taken", "allowed"), [(0, 12), (20, 20)])
def test_rivals_get_upwells_unexplained_slices_and_at_least_the_promise(taken, allowed):
    rival = [alarm(number, [node], score=number + node) for number in range(100) for node in (0, 1)]
    ours = {"upwell": [alarm(number, [3]) for number in range(taken)]}
    assert scoring.slice_count(at_equal_false_alarms(ring_trial(YEAR), ours, {"rival": rival})["rival"]) == allowed
