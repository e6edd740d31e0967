"""Seconds, months, weeks from any day, and running totals, on a running service."""

from datetime import UTC, datetime

import pytest

from tests.service.remote import day, nodes, ok, row


@pytest.mark.parametrize(
    ("settings", "times", "expected"),
    [
        ({"slice": "10s"}, ["2024-05-01 10:00:01", "2024-05-01 10:00:09", "2024-05-01 10:00:10"], ["00:00+", "00:10+"]),
        ({"slice": "1mo"}, ["2024-02-01", "2024-02-29 23:59", "2024-03"], ["2024-02-01T", "2024-03-01T"]),
        ({"slice": "1w", "week_start": "sun"}, ["2024-04-28", "2024-05-04", "2024-W19"], ["04-28T", "05-05T"]),
    ],
)
def test_rows_land_in_their_slices(remote, settings, times, expected):
    remote.create(nodes=nodes("a"), **settings)
    remote.judge([row(time, "a", 1) for time in times])
    counts = remote.counts("a")
    assert list(counts.values()) == [2, 1]
    assert all(part in label for part, label in zip(expected, counts, strict=True))
    ok(remote.request("PUT", json=remote.get()))


def test_the_clock_closes_slices_of_seconds(remote):
    remote.create(nodes=nodes("a"), slice="10s", auto_close=True)
    label = ok(remote.post([row(datetime.now(UTC).timestamp() - 10, "a", 4)]))["last_slice"]
    remote.server.wait_until(lambda: remote.counts("a").get(label) == 4, "the slice to be judged")


def test_running_totals_are_replaced_and_differenced_and_corrected(remote):
    remote.create(nodes=nodes("a"), cumulative=["count"])
    ok(remote.post([row(day(0), "a", 100), row(day(1), "a", 104), row(day(1), "a", 1, feature="other")]))
    remote.judge([row(day(1), "a", 110), row(day(1), "a", 1, feature="other"), row(day(2), "a", 117)])
    assert list(remote.counts("a", feature="count").values()) == [None, 10, 7]
    assert list(remote.counts("a", feature="other").values())[-2] == 2
    remote.judge([row(day(1), "a", 112)])
    assert list(remote.counts("a", feature="count").values()) == [None, 12, 5]
