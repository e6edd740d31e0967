import csv
import io
import json
import subprocess
import sys
from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import msgspec
import numpy as np
import pandas as pd
import polars as pl
import pytest
import shapely
from arro3.core import Table

import upwell
from tests.cli.folders import run, write_chain
from tests.core.files.maps import districts, line_list, write_cases
from tests.core.files.reading import read
from upwell.backtests import outcome
from upwell.domain.settings import Settings
from upwell.errors import InputError, LimitError
from upwell.files.formats.frames import frame_table
from upwell.files.options import Limits

CASES = pd.read_csv(io.StringIO(line_list()), parse_dates=["date"])
OUTBREAK = "2024-02-10"


def outbreak(result):
    return next(alert for alert in result.alerts if alert.start.startswith(OUTBREAK))


@pytest.fixture(scope="module")
def result():
    return upwell.detect(CASES, areas=districts(), timezone="Europe/Berlin")


def test_the_call_gives_the_alerts_of_the_command_and_reads_a_folders_plans(capsys, tmp_path):
    folder = write_chain(tmp_path)
    (folder / "plans.csv").write_text("name,start,nodes\nFair,2024-02-20,n4 n5")
    printed = json.loads(run(capsys, "detect", folder, "--format", "geojson", "--direction", "burst").out)
    alerts = upwell.detect(str(folder), directions="burst").alerts
    assert [each["properties"] for each in printed["features"]] == json.loads(msgspec.json.encode(alerts))
    assert "Fair" in [alert.planned for alert in alerts]


def test_every_kind_of_table_gives_the_same_alerts(tmp_path):
    long = pd.read_csv(write_chain(tmp_path, days=30, burst=25) / "counts.csv", parse_dates=["time"])
    edges, plans = pd.read_csv(tmp_path / "edges.csv"), {"name": ["Fair"], "start": "2024-01-26", "nodes": "n4 n5"}
    columns = {"time": long.time.to_numpy(), "node": long.node.tolist(), "count": long["count"].to_numpy()}
    pl.DataFrame(columns).write_parquet(tmp_path / "counts.parquet")
    tables = [
        *(tmp_path / "counts.csv", tmp_path / "counts.parquet", long, columns, long.to_dict("records")),
        *(pl.DataFrame(columns).lazy(), Table.from_arrow(pl.DataFrame(columns))),
        *(long.pivot_table("count", "time", "node").rename_axis(None), long.groupby(["time", "node"])["count"].sum()),
    ]
    first, *others = (upwell.detect(table, edges=edges, plans=plans).alerts for table in tables)
    assert [(alert.nodes, alert.planned) for alert in first if alert.start.startswith("2024-01-26")] == [
        (["n4", "n5"], "Fair")
    ]
    assert others == [first] * len(others)


@pytest.mark.parametrize(
    ("column", "texts"),
    [
        (pd.Series([1001, None]), ["1001", ""]),
        (pd.Series([1, None], dtype="Int64"), ["1", ""]),
        (pd.Series(["a", None], dtype="category"), ["a", ""]),
        (pd.Series(pd.to_datetime(["2024-05-01 02:00+02:00", None])), ["2024-05-01T00:00:00Z", ""]),
        (pd.Series(pd.period_range("2024-01", periods=2, freq="M")), ["2024-01-01", "2024-02-01"]),
        (pl.Series([0.5, None]), ["0.5", ""]),
        (pl.Series([Decimal("1.5"), None]), ["1.5", ""]),
        (pl.Series(["a", None], dtype=pl.Categorical), ["a", ""]),
        (pl.Series([datetime(2024, 5, 1, 2, tzinfo=ZoneInfo("Europe/Berlin")), None]), ["2024-05-01T00:00:00Z", ""]),
        (pl.Series([[1], [2]]), ["", ""]),
        (pl.Series([None, None]), ["", ""]),
    ],
)
def test_a_frames_values_as_cells(column, texts):
    assert frame_table(column.to_frame("x")).field_at(0).cells() == texts


def test_an_alerts_own_rows_come_back_as_they_were_given(result):
    alert, north, east = outbreak(result), (CASES.latitude - 52) // 0.1, (CASES.longitude - 13) // 0.1
    assert alert.nodes == ["11", "12"]
    inside = (CASES.date >= OUTBREAK) & (CASES.date <= alert.end[:10]) & (north == 1) & east.isin([1, 2])
    pd.testing.assert_frame_equal(result.rows(alert), CASES[inside])
    assert result.rows(alert.id, "dict")["case_id"] == CASES[inside].case_id.astype(str).tolist()
    assert len(result.rows(alert)) == alert.total.observed


@pytest.mark.parametrize("library", [None, "polars", "dict"])
def test_alerts_and_series_are_frames_on_the_networks_clock(result, library):
    start = datetime(2024, 2, 10, tzinfo=ZoneInfo("Europe/Berlin"))
    assert start in list(result.alerts_frame(library)["start"])
    series = result.series_frame(["11", "12"], library)
    on_the_day = [count for time, count in zip(series["time"], series["count"], strict=True) if time == start]
    assert (len(series["count"]), sum(on_the_day)) == (2 * 45, outbreak(result).observed)


def test_series_that_are_too_many_to_keep_are_worked_out_again(result, monkeypatch):
    monkeypatch.setattr(outcome, "_MOST_KEPT_COUNTS", 10)
    again = upwell.detect(CASES, areas=districts(), timezone="Europe/Berlin")
    pd.testing.assert_frame_equal(again.series_frame(), result.series_frame())


def test_the_export_carries_the_shapes_and_the_report_the_alerts(result, tmp_path):
    [shape] = [each["geometry"] for each in result.geojson()["features"] if each["id"] == outbreak(result).id]
    assert shapely.geometry.shape(shape).equals(shapely.box(13.1, 52.1, 13.3, 52.2))
    result.write_report(tmp_path / "report.html")
    assert outbreak(result).id in (tmp_path / "report.html").read_text("utf-8")


def test_a_notebook_shows_users_text_as_text():
    counts = np.random.default_rng(0).poisson(100, 30)
    counts[25] = 900
    shown = upwell.detect({"time": pd.date_range("2024-01-01", periods=30), "node": "<b>", "count": counts})
    assert "&lt;b&gt;" in shown._repr_html_()
    assert "<b>" not in shown._repr_html_()
    assert "2024-01-26  burst  <b>" in repr(shown)


@pytest.mark.parametrize(
    ("counts", "keywords", "message"),
    [
        (CASES, {}, r"areas='FILE', or hexagons with grid=8$"),
        (CASES, {"slcie": "1h"}, "slcie: there is no such setting; did you mean slice?"),
        (CASES, {"grid": 7, "cumulative": "cases"}, "^cumulative: there is no feature 'cases', only 'count'"),
        ({"time": ["01/02/2024"], "node": "a", "count": 1}, {}, "^counts, row 0: .* date_order='dmy' or mdy"),
        ({"time": [1, 2], "node": ["a"]}, {}, "column 'node' has 1 values"),
        (7, {}, "expected a path, a data frame"),
    ],
)
def test_a_refusal_speaks_of_keywords_and_not_of_flags(counts, keywords, message):
    with pytest.raises(InputError, match=message):
        upwell.detect(counts, **keywords)


def test_a_last_slice_that_is_not_over_is_pointed_out():
    days = pd.date_range(end=pd.Timestamp.now("UTC") + pd.Timedelta("1h"), periods=25)
    assert "is not over yet" in " ".join(upwell.detect({"time": days, "node": "a", "count": 5}).notes)


def test_slices_of_ten_seconds_find_a_burst():
    counts = np.random.default_rng(0).poisson(50, 150)
    counts[130] = 400
    times = pd.date_range("2024-05-01", periods=150, freq="10s")
    result = upwell.detect({"time": times, "node": "a", "count": counts}, slice="10s")
    assert repr(result).startswith("2024-05-01 00:21:40  2024-05-01 00:21:40  burst")


def test_every_setting_is_a_keyword():
    settings = Settings(slice="1h").spelled_out().model_dump()
    assert "1 slice of 1h" in upwell.detect({"time": "2024-05-01", "node": "a", "count": 1}, **settings).notes[0]


def test_the_command_writes_each_alerts_rows_and_overwrites_no_data(capsys, tmp_path):
    folder = write_cases(tmp_path / "in", "districts.geojson")
    (folder / "cases.csv").write_text(line_list().replace("case_id", "=case_id"))
    flags = "detect", folder / "cases.csv", "--areas", folder / "districts.geojson", "--rows"
    assert "holds other data" in run(capsys, *flags, folder / "cases.csv").err
    assert [run(capsys, *flags, tmp_path / "rows.csv").status for _ in range(2)] == [0, 0]
    header, *rows = csv.reader((tmp_path / "rows.csv").read_text().splitlines())
    assert header == ["alert", "'=case_id", "date", "age", "latitude", "longitude"]
    assert sum(row[2] == OUTBREAK for row in rows) > 90


def test_parquet_past_a_limit_is_refused():
    body = io.BytesIO()
    pl.DataFrame({"time": ["2024-05-01"] * 9000, "node": "a", "count": 1}).write_parquet(body)
    assert read(body.getvalue()) == [("2024-05-01", "a", "count", 9000)]
    for limits in (Limits(rows=5000), Limits(bytes=20_000)):
        with pytest.raises(LimitError):
            read(body.getvalue(), limits=limits)


def test_damaged_parquet_is_read_or_refused_and_never_ends_the_process():
    body, rng, refused = io.BytesIO(), np.random.default_rng(0), 0
    pl.DataFrame({"time": ["2024-05-01"] * 50, "node": "a", "count": 1}).write_parquet(body, compression="uncompressed")
    for start in rng.integers(4, body.tell() - 13, 20).tolist():
        try:
            read(body.getvalue()[:start] + b"\xfe\xff\xff\xff\x07" + body.getvalue()[start + 5 :])
        except InputError:
            refused += 1
    assert refused > 5


def test_plain_counts_load_no_library_of_frames_or_shapes():
    code = "import sys, upwell; upwell.detect({'time': '2024-05-01', 'node': 'a'}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"arro3", "h3", "pandas", "polars", "pyproj", "shapefile", "shapely"} & set(loaded)


def test_the_empty_rows_of_a_frame_are_passed_over_but_not_one_that_lacks_only_its_time():
    rows = [["2024-05-01", "a", 1], [None] * 3, ["2024-05-02", "a", 2], [None] * 3]
    frame = pd.DataFrame(rows, columns=["time", "node", "count"])
    assert upwell.detect(frame).series_frame(library="dict")["count"] == [1, 2]
    with pytest.raises(InputError, match="row 1: there is no time"):
        upwell.detect(frame.assign(remark=[None, "lost", None, None]))


def test_settings_may_name_what_posts_give_and_a_direction_of_no_feature_is_noted():
    posts = {"time": ["2024-05-01", "2024-05-02"], "node": "a", "user": "ann", "text": "fire"}
    directions = {"fire": "burst", "users": "both", "fier": "burst"}
    notes = upwell.detect(None, posts=posts, denominators={"users": "posts"}, directions=directions).notes
    assert [note for note in notes if "no feature" in note] == [
        "there is no feature 'fier', so its direction changes nothing"
    ]


def test_an_alert_on_edges_gives_the_rows_of_those_edges():
    counts = np.random.default_rng(0).poisson(100, (40, 4))
    counts[35, 1] *= 6
    days = pd.date_range("2024-01-01", periods=40).repeat(4)
    trips = pd.DataFrame({"time": days, "source": [*"abcd"] * 40, "target": [*"bcda"] * 40, "count": counts.ravel()})
    result = upwell.detect(trips)
    alert = next(each for each in result.alerts if each.start.startswith("2024-02-05"))
    assert 35 * 4 + 1 in result.rows(alert).index
    assert {tuple(pair) for pair in result.rows(alert)[["source", "target"]].to_numpy()} == set(map(tuple, alert.edges))


def test_a_mistake_in_a_call_is_named(result):
    with pytest.raises(InputError, match="there is no alert 'nope'"):
        result.rows("nope")
    with pytest.raises(InputError, match="library: it must be"):
        result.alerts_frame("excel")
    with pytest.raises(InputError, match="areas: expected a path, GeoJSON"):
        upwell.detect(CASES, areas=5)
    with pytest.raises(InputError, match="a single column"):
        upwell.detect(pl.Series([1]))
