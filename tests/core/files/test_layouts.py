import pytest

from tests.core.files.reading import read, refusal
from upwell.domain.settings import Settings
from upwell.files.graphs.topology import EMPTY

FIRST, SECOND = "2024-05-01", "2024-05-02"
COUNTS = [(FIRST, "a", "count", 1), (FIRST, "b", "count", 2), (SECOND, "a", "count", 3), (SECOND, "b", "count", 4)]
NO_NODES = {"settings": Settings(grow=True), "topology": EMPTY}


def long(header, pattern):
    return "\n".join([header, *(pattern.format(time=time, node=node, count=count) for time, node, _, count in COUNTS)])


@pytest.mark.parametrize("network", [{}, NO_NODES])
@pytest.mark.parametrize(
    "body",
    [
        long("Date,Station,Riders", "{time},{node},{count}"),
        long("Fahrgäste;Haltestelle;Datum", "{count};{node};{time}"),
        long("Datum;Haltestelle;Fahrgäste;Bemerkung", "{time};{node};{count};geprüft"),
        long("Details,,Values\nTag,Ort,Anzahl", "{time},{node},{count}"),
        long("id,date,region,riders", "10{count},{time},{node},{count}"),
        long("date,from,to,station,count", "{time},06:00,22:00,{node},{count}"),
        long("date,node,measure", "{time},{node},{count}"),
        f"time,a,b\n{FIRST},1,2\n{SECOND},3,4",
        f"Date,Weekday,a,b,Notes\n{FIRST},Wed,1,2,\n{SECOND},Thu,3,4,",
        f",a,b\n{FIRST},1,2\n{SECOND},3,4",
        f"Riders by day\nDay,Weekday,a,b,Total\n{FIRST},Wed,1,2,3\n{SECOND},Thu,3,4,7\nTotal,,4,6,10",
        f"station,lat,{FIRST},{SECOND}\na,52,1,3\nb,53,2,4",
        "date,node\n" + "".join(f"{time},{node}\n" * count for time, node, _, count in COUNTS),
    ],
)
def test_layouts_that_need_no_option(body, network):
    assert read(body, **network) == COUNTS


def test_own_names_in_csv_and_json():
    names = {"time_column": "seen", "node_column": "to", "count_column": ["People In"]}
    assert read(long("sent,seen,from,to,people_in,out", "2020-01-01,{time},b,{node},{count},9"), **names) == COUNTS
    assert read(long("", '{{"seen": "{time}", "to": "{node}", "People In": {count}}}'), **names) == COUNTS


def test_own_names_for_edges_and_features():
    names = {"source_column": "caller", "target_column": "callee", "feature_column": "status"}
    assert read(f"time,callee,caller,status,n\n{FIRST},b,a,5xx,2", **names) == [(FIRST, "a>b", "5xx", 2)]


def test_several_columns_of_numbers_are_not_guessed_between():
    body = f"date,node,cases,deaths\n{FIRST},a,5,1"
    assert "--count-column NAME" in refusal(body)
    assert read(body, count_column=["deaths"]) == [(FIRST, "a", "count", 1)]
    assert read(body, count_column=["cases", "deaths"]) == [(FIRST, "a", "cases", 5), (FIRST, "a", "deaths", 1)]
    assert "choose one" in refusal(f"date,node,feature,x,y\n{FIRST},a,in,5,1", count_column=["x", "y"])


@pytest.mark.parametrize("option", ["time_column", "node_column", "feature_column", "count_column"])
def test_a_named_column_must_exist(option):
    given = {option: ["typo"] if option == "count_column" else "typo"}
    assert refusal(long("Date,Station,Anzahl", "{time},{node},{count}"), **given).startswith(
        "header: there is no 'typo'"
    )


def test_an_events_detail_is_not_taken_for_a_count():
    body = f"time,node,fare,card\n{FIRST} 08:10,a,2.5,yes\n{FIRST} 08:20,a,3.5,no"
    assert "--count-rows" in refusal(body)
    assert read(body, count_rows=True, default_feature="trips") == [(f"{FIRST}T08:00", "a", "trips", 2)]


def test_numeric_ids_are_told_from_counts():
    body = f"date,district,cases\n{FIRST},01001,5\n{FIRST},01002,6"
    assert read(body, **NO_NODES) == [(FIRST, "01001", "count", 5), (FIRST, "01002", "count", 6)]


def test_a_heading_that_is_wrapped_is_one_line():
    assert read(f'time,"Old\nTown"\n{FIRST},1', **NO_NODES) == [(FIRST, "Old Town", "count", 1)]


def test_a_lone_series_is_one_node():
    assert read(f"day,riders\n{FIRST},1\n{SECOND},3", **NO_NODES) == [
        (FIRST, "riders", "count", 1),
        (SECOND, "riders", "count", 3),
    ]


def test_events_at_numbered_stations_are_not_the_counts_of_one_called_station():
    events = "".join(f"\n{FIRST} 00:{minute:02}:{minute * 7 % 60:02},{3 + minute % 2}" for minute in range(20))
    assert read(f"time,station{events}", **NO_NODES) == [(FIRST, "3", "count", 10), (FIRST, "4", "count", 10)]
    assert read(f"time,Station\n{FIRST},3\n{SECOND},4", **NO_NODES)[0] == (FIRST, "Station", "count", 3)


def test_in_a_wide_table_blank_is_absent_and_na_is_missing():
    assert read(f"time,feature,a,b\n{FIRST},in,,NA\n{FIRST},out,0,", wide=True) == [
        (FIRST, "a", "out", 0),
        (FIRST, "b", "in", None),
    ]


def test_a_place_called_station_leads_to_the_wide_option():
    body = f"Date,Harbour,Station,Mall\n{FIRST},1,2,3"
    assert "--wide" in refusal(body, **NO_NODES)
    assert (FIRST, "Station", "count", 2) in read(body, wide=True, **NO_NODES)


def test_a_wide_table_names_the_cell_that_is_wrong():
    assert refusal(f"time,a,b\n{FIRST},1,2\n{SECOND},3,x").startswith("line 3, column 'b': count 'x'")
    assert "did you mean '01001'" in refusal(f"time,a,b,1001\n{FIRST},1,2,3")
    assert "both called 'a'" in refusal(f"time,a,a\n{FIRST},1,2")


@pytest.mark.parametrize(
    ("name", "clock"), [("time", "13:00"), ("time", "1:00 PM"), ("hour", "13"), ("hour", "13:00-13:59")]
)
def test_a_date_and_an_hour_in_two_columns(name, clock):
    assert read(f"date,{name},node,count\n{FIRST},{clock},a,1") == [(f"{FIRST}T13:00", "a", "count", 1)]
