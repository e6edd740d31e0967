import numpy as np

from tests.support.scenarios import daily_cycle, drawn, grid, run
from upwell.domain.settings import Settings
from upwell.model.routines import Routines
from upwell.model.seasons import Seasons

SEASONS = Seasons(Settings(slice="5m"))
HOUR = 12


def routines_after(spikes):
    """Series 1 of 3 is 100 too high on these slices."""
    routines = Routines.empty(3)
    for number in range(max(spikes) + 1):
        gaps = np.array([0, 100 * (number in spikes), 0], np.float32)
        routines.learn(SEASONS.moment(number), gaps, gaps / 10)
    return routines


def due(routines, number, gap=100):
    series, limits = routines.due(SEASONS.moment(number), np.full(len(routines.share_off), gap, np.float32))
    return dict(zip(series.tolist(), limits.tolist(), strict=True))


def test_a_routine_takes_two_runs_and_covers_only_their_time_and_direction():
    assert due(routines_after([0]), HOUR) == {}
    twice = routines_after([0, HOUR])
    assert due(twice, 2 * HOUR) == {1: 300}
    assert due(twice, 2 * HOUR + 1) == due(twice, 2 * HOUR, gap=-100) == due(twice, 5 * HOUR) == {}


def test_a_long_event_does_not_become_a_routine():
    routines = routines_after(range(5 * HOUR))
    assert [due(routines, number) for number in range(5 * HOUR, 6 * HOUR)] == [{}] * HOUR


def test_a_routine_stays_with_its_series_when_the_graph_changes():
    routines = routines_after([0, HOUR])
    routines.renumber(np.array([2, -1, 0, 1]))
    assert due(routines, 2 * HOUR) == {3: 300}
    routines.renumber(np.array([0, 1]))
    assert due(routines, 2 * HOUR) == {}


def test_a_new_nightly_job_alerts_twice_and_then_only_when_far_larger():
    rates = daily_cycle(days=13, minutes=60)
    nights = [day * 24 + 2 for day in range(8, 13)]
    rates[nights, 5] *= [10, 10, 10, 10, 100]
    assert run(drawn(rates), grid(4), slice="1h").regions == [(nights[run], "burst", ["n05"]) for run in (0, 1, 4)]


def test_a_job_on_the_hour_is_quiet_and_the_same_spike_at_half_past_alerts():
    rates = daily_cycle(days=3, minutes=15)
    rates[24::4, 5] *= 4
    rates[-42, 5] *= 4
    assert run(drawn(rates), grid(4), slice="15m").regions == [(len(rates) - 42, "burst", ["n05"])]
