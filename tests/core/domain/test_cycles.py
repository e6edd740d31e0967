from datetime import date, datetime

import pytest

from upwell.domain.calendar import Calendar, date_of
from upwell.domain.cycles import LEAP_YEAR, MONTH, cycles, longest_cycle
from upwell.domain.durations import DAY, WEEK
from upwell.domain.settings import Settings


def earlier_days(day, seconds, **settings):
    calendar = Calendar(Settings(**settings))
    moment = calendar.moment(calendar.settings.clock.slice_of(datetime.fromisoformat(day)))
    found = (cycle for cycle in cycles(moment, LEAP_YEAR) if cycle.seconds == seconds)
    return {tuple(str(date_of(second // DAY)) for second in cycle.earlier) for cycle in found}


@pytest.mark.parametrize(
    ("day", "seconds", "earlier"),
    [
        pytest.param("2024-04-01", MONTH, ("2024-03-01", "2024-02-01"), id="the first"),
        pytest.param("2024-04-30", MONTH, ("2024-03-31", "2024-02-29"), id="the last"),
        pytest.param("2024-07-01", MONTH, ("2024-06-03", "2024-05-01"), id="the first working day"),
        pytest.param("2024-11-28", LEAP_YEAR, ("2023-11-23", "2022-11-24"), id="the fourth Thursday"),
    ],
)
def test_a_day_corresponds_to_those_that_people_name_alike(day, seconds, earlier):
    assert earlier in earlier_days(day, seconds)


def test_a_working_day_corresponds_to_the_last_two_in_its_own_country():
    assert ("2024-07-19", "2024-07-18") in earlier_days("2024-07-22", DAY, slice="1h")
    assert ("2024-07-18", "2024-07-17") in earlier_days("2024-07-21", DAY, slice="1h", holidays="IL")


def test_a_holiday_is_the_last_day_of_the_countrys_weekend():
    day = (date(2024, 10, 3) - date_of(0)).days
    assert [Calendar(Settings(holidays=code)).weekday(day) for code in ("IL", "DE", "US")] == [5, 6, 3]


def test_short_slices_do_without_long_cycles():
    lengths = [longest_cycle(Calendar(Settings(slice=each)), yearly=True) for each in ("1m", "5m", "1h")]
    assert lengths == [WEEK, MONTH, LEAP_YEAR]
