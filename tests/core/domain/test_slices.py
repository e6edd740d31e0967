from datetime import datetime

import pytest

from upwell.domain.slices import SliceClock

ZONES = ["UTC", "America/New_York", "Asia/Kathmandu", "Pacific/Auckland", "America/Santiago"]


@pytest.mark.parametrize("seconds", [900, 3600, 6 * 3600, 86_400, 7 * 86_400])
@pytest.mark.parametrize("zone", ZONES)
def test_slices_tile_a_year_with_its_clock_changes(zone, seconds):
    clock = SliceClock(seconds, zone)
    first = clock.slice_of(datetime(2024, 1, 1))
    for number in range(first, first + 366 * 86_400 // seconds, 1 if seconds > 900 else 11):
        assert clock.slice_of(clock.start(number)) == clock.slice_at(clock.end_timestamp(number) - 1) == number


@pytest.mark.parametrize(
    ("time", "label", "ambiguous"),
    [
        ("2024-03-10T01:30", "2024-03-10T01:00:00-05:00", False),
        ("2024-03-10T02:30", "2024-03-10T03:00:00-04:00", True),
        ("2024-11-03T01:30", "2024-11-03T01:00:00-04:00", True),
        ("2024-11-03T01:30-05:00", "2024-11-03T01:00:00-05:00", True),
        ("2024-11-03T02:30", "2024-11-03T02:00:00-05:00", False),
    ],
)
def test_hours_around_a_clock_change(time, label, ambiguous):
    clock = SliceClock(3600, "America/New_York")
    number = clock.slice_of(datetime.fromisoformat(time))
    assert (clock.label(number), clock.is_ambiguous(number)) == (label, ambiguous)


def test_weeks_start_on_monday_and_hours_on_the_local_hour():
    for clock, label in [
        (SliceClock(7 * 86_400, "UTC"), "2024-04-29T00:00:00+00:00"),
        (SliceClock(3600, "Asia/Kolkata"), "2024-05-01T13:00:00+05:30"),
    ]:
        assert clock.label(clock.slice_of(datetime(2024, 5, 1, 13, 10))) == label
