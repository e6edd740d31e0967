import pytest

from upwell.domain.settings import Settings
from upwell.errors import InputError


@pytest.mark.parametrize(
    ("length", "spelled"),
    [("1m", ("30d", "10s", "1h")), ("1d", ("30d", "5m", "14d")), ("1w", ("182d", "5m", "98d"))],
)
def test_durations_default_by_slice_length(length, spelled):
    settings = Settings(slice=length).spelled_out()
    assert (settings.baseline, settings.grace, settings.correction_window) == spelled


@pytest.mark.parametrize(
    "values",
    [
        {"slice": "7m"},
        {"slice": "0s"},
        {"timezone": "Mars/Olympus"},
        {"baseline": "3d"},
        {"holidays": "XX"},
        {"false_alerts_per_year": True},
        {"detectors": ["magic"]},
        {"exclude": [{"start": "2024-02-02", "end": "2024-02-01"}]},
        {"denominators": {"errors": "errors"}},
        {"denominators": {"x": "a", "a": "b", "b": "c", "c": "a"}},
        {"denominators": {"errors": "speed"}, "measurements": ["speed"]},
        {"denominators": {"errors": "calls"}, "baseline_method": "literal"},
        {"reporting_delay": "201d"},
        {"edges_mean": "calls"},
        {"colour": "red"},
    ],
)
def test_a_bad_setting_is_named(values):
    with pytest.raises(InputError, match=f"^{next(iter(values))}"):
        Settings.checked(values)


@pytest.mark.parametrize(
    ("values", "place"),
    [
        ({"week_start": "sun"}, "week_start"),
        ({"cumulative": ["a"], "measurements": ["a"]}, "cumulative"),
        ({"cumulative": ["a"], "reporting_delay": "2d"}, "cumulative"),
        ({"slice": "1m", "correction_window": "7d"}, "correction_window"),
        ({"exclude": [{"start": "May", "end": "2024-06-01"}]}, "exclude.0.start"),
        ({"exclude": [{"start": "2024-06-01", "end": "9999-01-01"}]}, "exclude.0.end"),
    ],
)
def test_a_refusal_names_its_setting(values, place):
    with pytest.raises(InputError) as refusal:
        Settings.checked(values)
    assert refusal.value.place == place
