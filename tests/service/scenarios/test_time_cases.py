"""Late, revised, missing and oddly written counts, through HTTP."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.service.remote import (
    FIRST_DAY,
    STRICT,
    STRICTEST,
    RemoteNetwork,
    calm_rows,
    day,
    grid,
    nodes,
    ok,
    problem,
    receive_until,
    row,
)
from tests.support.receiver import Receiver
from upwell_store.keys import network_prefix

GRAPH = grid()
REGION = ["22", "23", "32", "33"]
NEW_YORK = ZoneInfo("America/New_York")


@pytest.fixture
def running(remote):
    """Calm on days 0 to 44."""
    remote.create(**GRAPH, **STRICT)
    remote.judge(calm_rows(GRAPH, range(45)))
    return remote


@pytest.fixture
def lone(remote):
    remote.create(nodes=nodes("a"))
    return remote


def today():
    return (datetime.now(UTC).date() - FIRST_DAY).days


def last_point(network, node):
    return network.get("/series", node=node, last=1)["points"][0]


def test_explicit_zeros_from_a_busy_region_are_a_lull_on_that_tick(running):
    running.judge(calm_rows(GRAPH, [45], [(45, REGION, 0)]))

    (alert,) = running.alerts()
    assert (alert["kind"], alert["start"][:10], sorted(alert["nodes"])) == ("lull", day(45), REGION)


def test_no_posts_give_no_data_by_the_clock_and_stay_out_of_the_baseline(remote):
    now = today()
    remote.create(**GRAPH, **STRICTEST)
    remote.judge(calm_rows(GRAPH, range(now - 55, now - 10)))

    with remote.stream() as socket:
        ok(remote.request("PATCH", json={"auto_close": True, "grace": "1s"}))
        (message,) = receive_until(socket, lambda message: message["type"] == "no_data")

    assert message["slice"].startswith(day(now - 10))
    assert remote.get()["status"]["feed"] == "no_data"
    remote.judge(calm_rows(GRAPH, [now]))
    assert remote.alerts() == []
    assert 90 < last_point(remote, "22")["expected"] < 110
    assert remote.get()["status"]["feed"] == "ok"


@pytest.mark.parametrize("absent", ["zero", "missing"])
def test_a_null_or_an_absent_row_is_missing_and_not_zero(running, absent):
    ok(running.request("PATCH", json={"absent": absent}))
    rows = [each for each in calm_rows(GRAPH, [45]) if each["node"] not in REGION]

    running.judge(rows + [row(day(45), node, None) for node in REGION if absent == "zero"])

    assert running.alerts() == []
    assert last_point(running, "22")["count"] is None


@pytest.mark.parametrize("change", [date(2024, 3, 10), date(2024, 11, 3)])
def test_a_local_peak_is_quiet_across_a_clock_change(remote, change):
    remote.create(nodes=nodes(*"abc"), slice="1h", timezone="America/New_York", baseline="14d", **STRICT)
    first = datetime.combine(change - timedelta(days=16), datetime.min.time(), UTC)
    hours = [first + timedelta(hours=number) for number in range(19 * 24)]
    random = np.random.default_rng(0)
    rows = [
        row(hour.isoformat(), node, int(random.poisson(400 if hour.astimezone(NEW_YORK).hour == 9 else 40)))
        for hour in hours
        for node in "abc"
    ]

    remote.judge(rows)

    assert remote.alerts() == []
    points = {point["slice"][:13]: point for point in remote.get("/series", node="a")["points"]}
    assert points[f"{change + timedelta(days=1)}T09"]["expected"] > 300


def test_the_hour_that_occurs_twice_is_two_slices(remote):
    remote.create(nodes=nodes("a"), slice="1h", timezone="America/New_York")

    remote.judge([row("2024-11-03T01:30-04:00", "a", 1), row("2024-11-03T01:30-05:00", "a", 2)])

    assert remote.counts("a") == {"2024-11-03T01:00:00-04:00": 1, "2024-11-03T01:00:00-05:00": 2}


@pytest.mark.parametrize(("change", "hours"), [(date(2024, 3, 10), 23), (date(2024, 11, 3), 25)])
def test_days_of_23_and_25_hours(remote, change, hours):
    remote.create(nodes=nodes("a"), timezone="America/New_York")
    midnight = datetime.combine(change, datetime.min.time(), NEW_YORK).timestamp()

    remote.judge([row(midnight + 3600 * hour, "a", 1) for hour in range(48)])

    assert list(remote.counts("a").values())[:2] == [hours, min(24, 48 - hours)]


def test_a_late_count_is_stored_until_it_is_past_retention(running):
    before = running.counts("22")[f"{day(40)}T00:00:00+00:00"]

    receipt = running.judge([row(day(40), "22", 2), row(day(45), "22", 100), *calm_rows(GRAPH, [45])[:1]])

    assert (receipt["accepted"], receipt["late"]) == (3, 1)
    assert "late" in receipt["notes"][0]
    assert running.counts("22")[f"{day(40)}T00:00:00+00:00"] == before + 2
    detail = problem(running.post([row(day(40), "22", 1), row(day(0), "22", 1)]), 422)
    assert detail.startswith("row 2")
    assert "past retention" in detail


def test_a_backlog_moved_to_its_true_days_retracts_its_alert(remote, second_remote):
    true_rows = calm_rows(GRAPH, range(50))
    missed = [each for each in true_rows if each["node"] == "22" and day(42) <= each["time"] <= day(47)]
    dumped = [each | {"count": None} for each in missed[:-1]] + [missed[-1] | {"count": 600}]
    for network, rows in [
        (remote, [each for each in true_rows if each not in missed] + dumped),
        (second_remote, true_rows),
    ]:
        network.create(**GRAPH, **STRICT)
        network.judge(rows)
    (alert,) = remote.alerts()

    remote.judge(missed, mode="set")

    assert [(each["id"], each["state"]) for each in remote.alerts()] == [(alert["id"], "retracted")]
    messages = remote.messages()
    assert "alert.retracted" in [message["type"] for message in messages]
    assert [message["slice"][:10] for message in messages if message["type"] == "tick"] == list(map(day, range(50)))
    for network in (remote, second_remote):
        network.judge(calm_rows(GRAPH, [50]))
    assert last_point(remote, "22") == last_point(second_remote, "22")


@pytest.mark.parametrize("time", ["2204-05-01", "2104-05-01", "1970-01-01", 0])
def test_a_stray_date_is_refused_and_closes_nothing(lone, time):
    lone.judge([row(day(0), "a", 1)])

    assert problem(lone.post([row(day(1), "a", 1), row(time, "a", 1)], close=True), 422).startswith("row 2")

    assert lone.get()["status"].items() >= {"closed_through": f"{day(0)}T00:00:00+00:00", "open_slices": 0}.items()
    assert len(lone.messages()) == 1


@pytest.mark.parametrize("time", [1714568400, 1714568400000, "1714568400", "2024-05-01 13:00", "1 May 2024"])
def test_the_usual_spellings_of_a_time_are_read(lone, time):
    assert ok(lone.post([row(time, "a", 1)]))["first_slice"] == "2024-05-01T00:00:00+00:00"


def test_an_ambiguous_date_is_settled_by_its_column_or_by_the_setting_that_the_refusal_names(lone):
    ambiguous = [row("01/05/2024", "a", 1)]

    assert "date_order" in problem(lone.post(ambiguous), 422)
    assert ok(lone.post(ambiguous, date_order="mdy"))["first_slice"].startswith("2024-01-05")
    assert ok(lone.post([*ambiguous, row("13/05/2024", "a", 1)]))["first_slice"].startswith("2024-05-01")


@pytest.mark.parametrize(
    ("text", "count"), [('time,node,count\n2024-01-01,a,"1,200"', 1200), ("time;node;count\n2024-01-01;a;1,2", 1.2)]
)
def test_a_comma_in_a_number_is_read_by_the_files_delimiter(lone, text, count):
    ok(lone.request("POST", "/counts?close=true", content=text))
    lone.settle()

    assert last_point(lone, "a")["count"] == count


def test_a_negative_count_points_to_set_mode(lone):
    assert "mode=set" in problem(lone.post([row(day(0), "a", -1)]), 422)


@pytest.mark.parametrize("count", ["NaN", "1e999", "true", "-Infinity", '"many"', "[1]"])
def test_a_count_that_is_no_number_is_refused_by_row(lone, count):
    body = (
        '{"counts": [{"time": "2024-01-01", "node": "a", "count": 1}, {"time": "2024-01-01", "node": "a", "count": ?}]}'
    )

    assert problem(lone.request("POST", "/counts", content=body.replace("?", count)), 422).startswith("row 2")


def test_yesterdays_totals_are_judged_after_grace_and_notify(deployment, own_redis):
    yesterday = today() - 1
    with Receiver() as receiver:
        deployment.start_worker(notify_team_url=receiver.url, notify_team_form="slack")
        city = RemoteNetwork(deployment.start_api(), "city")
        city.create(**GRAPH, **STRICTEST, auto_close=True, grace="1s")
        # Only a network that is older than a slice notifies about it, and a test cannot wait for a day.
        meta = network_prefix("city") + "meta"
        own_redis.client.hincrby(meta, "born", -7 * 86_400 * 10**6)
        city.judge(calm_rows(GRAPH, range(yesterday - 45, yesterday)))

        receipt = ok(city.post(calm_rows(GRAPH, [yesterday], [(yesterday, REGION, 3)])))

        assert receipt["open_slices"] == [f"{day(yesterday)}T00:00:00+00:00"]
        (notification,) = receiver.wait_for(1)
    (alert,) = city.alerts()
    assert alert["start"].startswith(day(yesterday))
    assert alert["summary"] in str(notification.json())
