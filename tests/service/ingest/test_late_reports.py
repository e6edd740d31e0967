"""However late reports are posted, a network tells what its backtest does."""

import msgspec
import numpy as np
import pytest

from tests.cli.folders import run
from tests.service.remote import day, ok, problem, row
from tests.support.reports import line_list, run_reported
from tests.support.scenarios import grid, name, network, poisson
from upwell.files.exports import edge_rows, node_rows

SETTINGS = {"reporting_delay": "14d", "false_alerts_per_year": 0.5}
LAST_DAY, LIVE_FROM = 60, 53


@pytest.fixture(scope="module")
def cases():
    counts = poisson(90, 16, 8)
    counts[55:, [5, 6, 9, 10]] *= 3
    listed = line_list(counts)
    return listed[listed[:, 2] <= LAST_DAY]


@pytest.fixture(scope="module")
def backtest_alerts(cases):
    ticks = run_reported(network(grid(4), **SETTINGS), cases).ticks
    [alert] = {record.alert.id: record.alert for tick in ticks for record in tick.records}.values()
    return [msgspec.json.decode(msgspec.json.encode(alert)) | {"network": None}]


@pytest.fixture
def delayed(remote):
    remote.create(nodes=node_rows(grid(4)), edges=edge_rows(grid(4)), **SETTINGS)
    return remote


def dated(cases):
    return [
        row(day(onset), name(node), count, reported=day(reported)) for onset, node, reported, count in cases.tolist()
    ]


def totals(cases):
    cells, counts = np.unique(cases[:, :2], axis=0, return_counts=True)
    return [
        row(day(onset), name(node), count) for (onset, node), count in zip(cells.tolist(), counts.tolist(), strict=True)
    ]


def standing(remote):
    return [alert | {"network": None} for alert in remote.alerts(state=["open", "resolved"])]


def outlines(alerts):
    return [(alert["id"], alert["start"], alert["end"], alert["nodes"]) for alert in alerts]


def by_onset(cases, node):
    return np.bincount(cases[cases[:, 1] == node, 0], minlength=LAST_DAY + 1).tolist()


@pytest.mark.parametrize("mode", ["add", "set"])
def test_daily_posts_that_do_not_say_when_they_were_reported(delayed, cases, backtest_alerts, mode):
    """Either the day's new cases, or the totals of the last four weeks again."""
    delayed.judge(dated(cases[cases[:, 2] < LIVE_FROM]))
    for today in np.unique(cases[cases[:, 2] >= LIVE_FROM, 2]).tolist():
        known = cases[:, 2] == today if mode == "add" else (cases[:, 2] <= today) & (cases[:, 0] > today - 28)
        rows = totals(cases[known])
        # A weekend's slices are closed as they pass, or their rows would count as on time.
        delayed.close(day(today - 1))
        receipt = ok(delayed.post(rows, mode=mode))
        delayed.close(day(today))
    assert f"Rows for closed slices count as reported in the slice {day(LAST_DAY)}T00:00:00+00:00." in receipt["notes"]
    # Old totals are overdue rows, which give a weekend ticks of its own and so move the figures a little.
    assert outlines(standing(delayed)) == outlines(backtest_alerts)
    assert standing(delayed) == backtest_alerts or mode == "set"
    points = delayed.get("/series", node="n05", last=20)["points"]
    assert [point["count"] for point in points] == by_onset(cases, 5)[-20:]
    assert [(point["share"], point["estimated"]) for point in points[:6]] == [
        (1, point["count"]) for point in points[:6]
    ]
    assert points[-2]["share"] < 0.5
    assert points[-2]["estimated"] > points[-2]["count"] + 4


def test_a_report_that_is_corrected_retracts_its_alert(delayed, cases, backtest_alerts):
    slip = [row(day(48), "n15", 300, reported=day(50)), row(day(25), "n15", 2, reported=day(38))]
    delayed.judge(dated(cases) + slip)
    assert ["n15"] in [alert["nodes"] for alert in delayed.alerts()]
    true = np.count_nonzero((cases[:, :3] == (48, 15, 50)).all(axis=1))
    delayed.judge([slip[0] | {"count": int(true)}, slip[1] | {"count": 0}], mode="set")
    assert [alert["nodes"] for alert in delayed.alerts(state="retracted")] == [["n15"]]
    assert [(each["start"], each["nodes"]) for each in standing(delayed)] == [
        (each["start"], each["nodes"]) for each in backtest_alerts
    ]
    assert list(delayed.counts("n15", last=40).values()) == by_onset(cases, 15)[-40:]


def test_a_row_after_the_delay_is_kept_but_does_not_alert(delayed, cases, backtest_alerts):
    delayed.judge(dated(cases))
    for onset in (22, 39):
        assert "cannot alert" in " ".join(delayed.judge([row(day(onset), "n00", 500)])["notes"])
        assert delayed.counts("n00")[f"{day(onset)}T00:00:00+00:00"] == by_onset(cases, 0)[onset] + 500
    assert standing(delayed) == backtest_alerts


def test_nothing_of_a_refused_batch_is_stored(delayed):
    rows = [row(day(3), "n00", 1, reported=day(4)), row(day(3), "n01", 1, reported=day(2))]
    assert "is before time" in problem(delayed.post(rows, close=True), 422)
    assert delayed.get()["status"]["first_slice"] is None
    for denominators in ({"errors": "errors"}, {"a": "b", "b": "a"}):
        assert problem(delayed.request("PATCH", json={"denominators": denominators}), 422).startswith("denominators")
    ok(delayed.request("PATCH", json={"denominators": {"cases": "tets"}}))
    both = [rows[0] | {"feature": feature} for feature in ("cases", "tests")]
    assert "no feature 'tets'" in problem(delayed.post(both, close=True), 422)
    assert delayed.get()["status"]["first_slice"] is None
    delayed.judge(rows[:1])
    assert "no feature 'tests'" in problem(delayed.request("PATCH", json={"denominators": {"count": "tests"}}), 422)


def test_push_keeps_the_times_of_report(remote, cases, backtest_alerts, tmp_path, capsys):
    lines = [f"{day(onset)},{name(node)},{day(reported)}" for onset, node, reported, _ in cases.tolist()]
    (tmp_path / "counts.csv").write_text("\n".join(["onset,node,notified", *lines]))
    (tmp_path / "edges.csv").write_text(
        "\n".join(["source,target", *(f"{name(a)},{name(b)}" for a, b in grid(4).edges)])
    )
    flags = "--reporting-delay", "14d", "--false-alerts-per-year", "0.5", "--reported-column", "notified"
    for _ in range(2):
        assert run(capsys, "push", tmp_path, "--network", remote.name, "--url", remote.server.url, *flags).status == 0
        remote.settle()
        assert standing(remote) == backtest_alerts
