from tests.core.evaluation.trials import alarm, event
from upwell.evaluation import scoring


def test_an_alarm_fits_only_with_the_kind_and_a_fifth_of_its_nodes():
    assert scoring.fits(alarm(0, range(5)), event(0, 0, [0]))
    assert not scoring.fits(alarm(0, range(6)), event(0, 0, [0]))
    assert not scoring.fits(alarm(0, [0], kind="lull"), event(0, 0, [0]))
    assert scoring.fits(alarm(0, [0], kind="lull"), event(0, 0, [], kind=None))


def test_a_local_event_explains_alarms_that_linger_and_a_holiday_all_while_it_lasts():
    alarms = [alarm(number, [1]) for number in (9, 10, 12, 13, 20, 21)]
    left = scoring.unexplained(alarms, [event(10, 10, [1]), event(20, 20, [], "lull")])
    assert [alarm.slice for alarm in left] == [9, 13, 21]


def test_overlap_joins_the_alarms_of_the_best_early_slice():
    alarms = [alarm(10, [1]), alarm(11, [1, 2]), alarm(11, [3, 9]), alarm(13, [1, 2, 3, 4]), alarm(23, [1])]
    assert scoring.overlaps(alarms, [event(10, 15, [1, 2, 3, 4]), event(20, 25, [1])]).tolist() == [3 / 5, 0]
