"""Files as publishers and other programs write them, and what is said about each."""

import json
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from tests.core.files.reading import listed_folder
from upwell.domain.settings import Settings
from upwell.errors import InputError
from upwell.files.folders.reader import read_folder
from upwell.files.options import ReadOptions

DAYS = [date(2024, 1, 1) + timedelta(number) for number in range(40)]
DRAWS = np.random.default_rng(0).poisson(100, (len(DAYS), 3)).tolist()


@pytest.fixture
def read(tmp_path):
    def read(*lines, name="counts.csv", beside=None, **given):
        for file, text in {name: "\n".join(lines), **(beside or {})}.items():
            (tmp_path / file).write_text(text, "utf-8")
        options = ReadOptions(**{key: given.pop(key) for key in ReadOptions.model_fields if key in given})
        return read_folder(tmp_path, Settings(**given), options=options)

    return read


def notes(folder):
    return "\n".join(folder.notes)


def times(folder):
    return sorted({time for time, *_ in listed_folder(folder)})


def values(folder):
    return [count for *_, count in listed_folder(folder)]


@pytest.mark.parametrize(
    ("header", "cells", "settings", "length", "expected"),
    [
        ("month", ["2018-01", "2018-02"], {}, "1mo", ["2018-01-01", "2018-02-01"]),
        ("period", ["Jan 2018", "Februar 2018"], {}, "1mo", ["2018-01-01", "2018-02-01"]),
        ("month", ["201812", "201901"], {}, "1mo", ["2018-12-01", "2019-01-01"]),
        ("Year,Month", ["2018,Dec", "2019,Jan"], {}, "1mo", ["2018-12-01", "2019-01-01"]),
        ("year,month,day", ["2018,12,31", "2019,1,2"], {}, "1d", ["2018-12-31", "2019-01-02"]),
        ("week", ["202052", "202053"], {}, "7d", ["2020-12-21", "2020-12-28"]),
        ("year_week", ["2021-01", "2021-02"], {}, "7d", ["2021-01-04", "2021-01-11"]),
        ("Jahr,KW", ["2021,1", "2021,2"], {}, "7d", ["2021-01-04", "2021-01-11"]),
        ("year,week", ["2021.0,1.0", "2021.0,2.0"], {}, "7d", ["2021-01-04", "2021-01-11"]),
        ("Zeit", ["KW 1/2021", "KW 2/2021"], {}, "7d", ["2021-01-04", "2021-01-11"]),
        ("MMWR Year,MMWR Week", ["2021,1", "2021,2"], {}, "7d", ["2021-01-03", "2021-01-10"]),
        ("YEAR,WEEK", ["2014,53", "2015,1"], {}, "7d", ["2014-12-28", "2015-01-04"]),
        ("week", ["2015-W01"], {"slice": "1w", "week_start": "sun"}, "7d", ["2015-01-04"]),
        ("week", ["2015-W01"], {}, "7d", ["2014-12-29"]),
    ],
)
def test_weeks_and_months_in_their_spellings(read, header, cells, settings, length, expected):
    folder = read(f"{header},area,cases", *(f"{cell},North,5" for cell in cells), **settings)
    assert (folder.network.settings.slice, times(folder)) == (length, expected)


@pytest.mark.parametrize("first", range(7))
def test_weeks_start_on_the_day_of_weekly_rows(read, first):
    starts = [str(day) for day in DAYS[first::7]]
    assert times(read("date,a,b", *(f"{day},5,6" for day in starts))) == starts


def test_months_may_be_dated_by_their_last_day_and_a_chosen_slice_holds(read):
    rows = [f"{date(2024, month, 1) - timedelta(1)},5,6" for month in range(2, 9)]
    assert times(read("date,a,b", *rows))[:2] == ["2024-01-01", "2024-02-01"]
    assert times(read("date,a,b", *rows, slice="1d"))[:2] == ["2024-01-31", "2024-02-29"]


@pytest.mark.parametrize(
    ("lines", "settings", "cause"),
    [
        (["week,a", "2024-W53,1"], {}, "2024 has no ISO week 53"),
        (
            ["week,a", "2014-W53,1"],
            {"slice": "1w", "week_start": "mon"},
            "for MMWR weeks, give --slice 1w --week-start sun",
        ),
        (["month,a", "2024-05,1"], {"slice": "1d"}, "a whole month, which needs slices of 1mo"),
        (["time,a", "2024,1"], {}, "a whole year, and slices are at most a month"),
        (["time,a,b", "2024-05-01,1.50 K,2 K"], {}, "column 'a': count '1.50 K' is not a number; it is rounded"),
        (["time,a,b", "2024-05-01,15 ms,20 ms"], {}, "'15 ms' is not a number; write it without its unit"),
        (["time,a,b", "2024-05-01,<5,7"], {}, "a suppressed count; .* --suppressed middle"),
        (["time,node,count", "2024-05-01,a,tbd"], {}, "give --missing 'tbd'"),
        (["time,node,count", "2024-05-01,a,-2"], {}, "--negative missing or zero; .* --measurement count$"),
        (["a b c", "1 2 3"], {}, "--delimiter space"),
        (['{"rows": [{"t": 1}], "page": 1}'], {}, "'rows' holds nested JSON"),
    ],
)
def test_a_refusal_names_the_true_cause(read, lines, settings, cause):
    with pytest.raises(InputError, match=cause):
        read(*lines, **settings)


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ("<5,≤4,*,7", {"suppressed": "middle"}, [2.5, 2.5, None, 7]),
        ("<5,≤4,*,7", {"suppressed": "zero"}, [0, 0, 0, 7]),
        ("<5,≤4,*,7", {"suppressed": "missing"}, [None, None, None, 7]),
        ("-999,3,-999,7", {"missing": ["-999"]}, [None, 3, None, 7]),
        ("-2,3,0,7", {"negative": "zero"}, [0, 3, 0, 7]),
        (":,81 p,: c,7 ep", {}, [None, 81, None, 7]),
    ],
)
def test_cells_that_are_more_than_a_number_have_a_way_on(read, cells, options, expected):
    assert values(read("time,a,b,c,d", f"2024-05-01,{cells}", **options)) == expected


def test_an_unfinished_last_slice_is_left_out_and_a_finished_one_is_not(read):
    rows = [f"{day},5,6" for day in DAYS]
    assert "from 2024-02-05, is unfinished: its rows stop at 2024-02-09" in notes(read("time,a,b", *rows, slice="1w"))
    assert times(read("time,a,b", *rows, slice="1w"))[-1] == "2024-01-29"
    working_days = [row for row, day in zip(rows, DAYS, strict=True) if day.weekday() < 5]
    assert times(read("time,a,b", *working_days, slice="1w"))[-1] == "2024-02-05"


@pytest.mark.parametrize(("days", "last"), [(10, "2024-01-10"), (9.5, "2024-01-09")])
def test_a_list_of_events_may_stop_in_the_middle_of_a_day(read, days, last):
    seconds = np.random.default_rng(0).uniform(0, days * 86_400, 3000).astype(int).tolist()
    assert (
        times(read("time,node", *(f"{datetime(2024, 1, 1) + timedelta(seconds=each)},a" for each in seconds)))[-1]
        == last
    )


def test_values_that_only_rise_get_a_note_that_names_the_flag(read):
    totals = np.cumsum(DRAWS, axis=0)
    totals[20:, 0] -= totals[19, 0]
    rows = [f"{day},{a},{b},{c}" for day, (a, b, c) in zip(DAYS, totals, strict=True)]
    assert "running totals; if so, give --cumulative count" in notes(read("time,a,b,c", *rows))
    assert not read("time,a,b,c", *rows, cumulative=["count"]).notes
    assert not read("time,a,b,c", *(f"{day},{a},{b},{c}" for day, (a, b, c) in zip(DAYS, DRAWS, strict=True))).notes


def test_of_a_running_total_the_latest_in_a_slice_holds(read):
    rows = "2024-05-01 18:00,a,9", "2024-05-01 06:00,a,4", "2024-05-01 18:00,a,1", "2024-05-01 20:00,a,NA"
    assert values(read("time,node,count", *rows, cumulative=["count"])) == [10]


def test_totals_and_derived_columns_are_not_nodes(read):
    rows = [f"{day},{a + b + c + 3},{a},{b},{c},{a},0.5" for day, (a, b, c) in zip(DAYS, DRAWS, strict=True)]
    folder = read("Date,All areas,North,Mean Street,Share Lane,North_7DAY_AVG,% positive", *rows)
    assert folder.network.topology.node_ids == ["North", "Mean Street", "Share Lane"]
    assert "derived from others: 'North_7DAY_AVG', '% positive'" in notes(folder)
    assert "'All areas' is the sum of the other nodes, so it is left out" in notes(folder)


@pytest.mark.parametrize("has_total", [True, False])
def test_strata_are_named_and_never_counted_twice(read, has_total):
    rows = [
        f"{day},{age},a,{count},{count / 7:.3f}"
        for day, (young, old, _) in zip(DAYS, DRAWS, strict=True)
        for age, count in (("0-39", young), ("40+", old), ("00+", young + old))[: 2 + has_total]
    ]
    folder = read("time,age,node,count,rate", *rows)
    assert values(folder) == [young + old for young, old, _ in DRAWS]
    assert "--feature-column 'age'" in notes(folder)
    assert ("'00+' is their sum" in notes(folder)) == has_total
    assert "not read: 'rate'" in notes(folder)


def test_spaces_may_separate_columns(read):
    assert listed_folder(read("src  dst time", "3 6   1704067200", name="counts.txt")) == [
        ("2024-01-01", "3>6", "count", 1)
    ]


def test_a_saved_answer_of_prometheus_is_read(read):
    samples = [[1704067200, "5"], [1704153600.5, "NaN"]]
    result = [{"metric": {"job": "api", "zone": zone}, "values": samples} for zone in "ab"]
    folder = read(json.dumps({"data": {"resultType": "matrix", "result": result}}), name="counts.json")
    assert (folder.network.topology.node_ids, values(folder)) == (["a", "b"], [5, 5, None, None])


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><key id="d0" for="node" attr.name="name"/>
<key id="d1" for="edge" attr.name="weight"><default>2</default></key>
<graph><node id="a"><data key="d0">Ash</data></node>
<node id="b"/><node id="c"/>
<edge source="a" target="b"><data key="d1">5</data></edge><edge source="b" target="c"/></graph></graphml>"""


@pytest.mark.parametrize(
    ("beside", "weights"),
    [({"town.graphml": GRAPHML}, [5, 2]), ({"town.gwt": "0 3 town ID\na b 7.5\nb a 7.5\nb c 1\nc b 1"}, [1, 1])],
)
def test_graphml_and_gwt_give_the_edges(read, beside, weights):
    topology = read("time,a,b,c", "2024-05-01,1,2,3", beside=beside).network.topology
    assert (topology.edges.tolist(), topology.edge_weights.tolist()) == ([[0, 1], [1, 2]], weights)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("<graphml>", "not valid XML"), ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"), ("<a/>", "not GraphML")],
)
def test_bad_graphml_is_refused(read, text, cause):
    with pytest.raises(InputError, match=f"edges.graphml: .*{cause}"):
        read("time,a", "2024-05-01,1", beside={"edges.graphml": text})


def test_every_file_that_looks_like_data_is_read_or_named(read):
    unread = ["old.gwt", "counts.parquet", "edge.csv", "wards.gpkg", "town.gexf", "x.ctl"]
    beside = dict.fromkeys([*unread, "README.md", "notes.txt", "alerts.geojson"], "x") | {"edges.csv": "source,target"}
    folder = read("time,node,count", "2024-05-01,a,1", beside=beside)
    assert sorted(note.partition(" is not read; ")[0] for note in folder.notes) == sorted(unread)


CASES = "a 2 2024/05/01", "b 1 2024/05/01"


def test_satscans_population_and_controls_are_read(read):
    beside = {"x.pop": "a 2020 1\na 2023 600 f\na 2023 400 m\nb 2020 70", "x.ctl": "a 8 2024/05/01\nb 3 2024/05/01"}
    folder = read(*CASES, name="x.cas", beside=beside)
    assert folder.network.topology.population.tolist() == [1000, 70]
    assert folder.network.settings.denominators == {"count": "cases and controls"}
    assert values(folder) == [10, 2, 4, 1]


def test_satscans_generic_times_are_days_and_its_months_are_months(read):
    assert times(read("a 2 1", "a 1 3", name="x.cas")) == ["2001-01-01", "2001-01-03"]
    assert times(read("a 2 2002/1", "a 1 2002/2", name="x.cas")) == ["2002-01-01", "2002-02-01"]


@pytest.mark.parametrize(
    ("lines", "beside", "cause"),
    [
        ([f"a 1 2024/05/01 {days} {days % 2}" for days in range(30)], {}, "survival times"),
        (["a 1 2024/05/01 3.25"], {}, "normal model"),
        (["a 1 2024/05/01 3 0"], {"x.prm": "[Analysis]\nModelType=4"}, "names the exponential model"),
        (["a 1", "b 2"], {}, "with no dates there is no past"),
        (CASES, {"x.ctl": "a 8 2024/05/01\nb x 2024/05/01"}, "line 2 of the .ctl file"),
        (CASES, {"x.ctl": ""}, "its .ctl file: it is empty"),
    ],
)
def test_satscans_other_models_are_not_read_as_counts(read, lines, beside, cause):
    with pytest.raises(InputError, match=cause):
        read(*lines, name="x.cas", beside=beside)


@pytest.mark.parametrize(("options", "place"), [({}, "7>8"), ({"node_column": "PULocationID"}, "7")])
def test_trips_count_one_each_whatever_else_they_hold(read, options, place):
    rows = [f"2024-05-01 10:00:{second:02},2024-05-01 10:20:00,7,8,{second}.5,2" for second in range(20)]
    folder = read("pickup_datetime,dropoff_datetime,PULocationID,DOLocationID,fare,passengers", *rows, **options)
    assert listed_folder(folder) == [("2024-05-01", place, "count", 20)]
    assert "fare" not in notes(folder)


def test_a_table_of_periods_is_no_list_of_trips(read):
    rows = [f"2024-05-01 {hour:02}:00,2024-05-01 {hour + 1:02}:00,a,b,50,2" for hour in range(20)]
    with pytest.raises(InputError, match="--count-column"):
        read("start,end,source,target,calls,errors", *rows)
