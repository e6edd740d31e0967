"""Forms of files, and mistakes in folders, that few users meet."""

import io
import json
import zipfile

import polars as pl
import pytest

from tests.core.files.maps import districts
from tests.core.files.reading import listed_folder, read, refusal
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.files.cells import ids
from upwell.files.folders.checks import as_counts, check_named_features
from upwell.files.folders.reader import read_folder
from upwell.files.options import ReadOptions

COUNTS = {"counts.csv": "time,node,count\n2024-05-01,a,1"}
NODES = {"nodes.csv": "id\na\nb"}
CASES = {"x.cas": "a 2 2024/05/01"}
SHAPES = json.dumps(districts(2))


@pytest.fixture
def folder(tmp_path):
    def folder(files, only="", settings=None, **given):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_folder(tmp_path / only, Settings(**settings or {}), **given)

    return folder


def zipped(*names):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, b"")
    return packed.getvalue()


def graphml(body):
    return {**COUNTS, "g.graphml": f'<graphml><key id="k" attr.name="name"/><graph>{body}</graph></graphml>'}


@pytest.mark.parametrize(
    ("files", "given", "message"),
    [
        ({}, {"only": "gone.csv"}, "gone.csv: there is no such folder or file"),
        ({"a.csv": "", "b.csv": ""}, {}, "there is no counts.csv; give one of 'a.csv', 'b.csv'"),
        ({"a.gpkg": ""}, {"only": "a.gpkg"}, "convert it to areas.geojson"),
        ({"a.geo": ""}, {"only": "a.geo"}, "such a file holds no counts"),
        (COUNTS, {"sheet": "May"}, "--sheet: the counts are not in a workbook"),
        (COUNTS, {"area_id": "code"}, "--area-id: there are no areas"),
        ({**COUNTS, **NODES, "areas.geojson": SHAPES}, {}, "--area-id: no area has a listed node's id"),
        ({**COUNTS, "areas.geojson": '{"type": "Point"}'}, {}, "expected GeoJSON"),
        ({**COUNTS, "areas.zip": zipped("a.shp", "b.shp")}, {}, "it holds 2 .shp files"),
        ({**COUNTS, "areas.zip": zipped("a.shp")}, {}, "its .dbf file, which holds the ids"),
        ({**COUNTS, "areas.zip": "no zip"}, {}, "this zip file cannot be read"),
        ({**COUNTS, "nodes.csv": "x,y\n1,2"}, {}, "nodes.csv, header: there is no 'id'"),
        ({**COUNTS, "a.gal": "1\na b c"}, {}, "a.gal, line 2: expected an id and its number of neighbours"),
        ({**COUNTS, "a.gal": "1\na many"}, {}, "a.gal, line 2: 'many' is not a number of neighbours"),
        (graphml("<hyperedge/>"), {}, "hyperedges are not read"),
        (graphml('<node id="z"/>') | NODES, {}, "g.graphml, node 1: .*'z'"),
        ({**CASES, "x.ctl": "a 8"}, {}, "line 1 of the .ctl file: expected a location, a number of controls"),
        ({**CASES, "x.pop": "a 2024 -5"}, {}, "x.pop, line 1: population '-5' is negative"),
        ({**CASES, "x.geo": "a 50 8", "x.pop": "z 2024 5"}, {}, "x.pop, line 1: .*'z'"),
        ({**CASES, "x.geo": "a 50"}, {}, "x.geo, line 1: expected a location, a latitude and a longitude"),
        ({"x.cas": "a 1 1\na 1 9000"}, {}, "generic times may span at most 7,000 units"),
        ({"posts.csv": "time,node,text\n2024-05-01,a,hi"}, {"features": ["hi"]}, "give --vocabulary"),
        ({"counts.parquet": b"PAR1\0\0"}, {}, "cut short, or encrypted"),
        ({"counts.json": '{"data": {"resultType": "matrix", "result": 1}}'}, {}, "holds no series"),
        ({**COUNTS, "plans.ics": "BEGIN:VCALENDAR\nnonsense\nEND:VCALENDAR"}, {}, "not a calendar that can be read"),
    ],
)
def test_a_mistake_in_a_folder_is_named(folder, files, given, message):
    with pytest.raises(InputError, match=message):
        folder(files, **given)


def test_a_population_is_no_denominator(folder):
    with pytest.raises(InputError, match="that column of the nodes needs no setting"):
        check_named_features(folder(COUNTS, settings={"denominators": {"count": "population"}}))


@pytest.mark.parametrize(("option", "value"), [("delimiter", "ab"), ("delimiter", '"'), ("encoding", "idna")])
def test_an_option_that_cannot_work_is_refused(option, value):
    with pytest.raises(InputError, match=f"{option}: .* is not a"):
        ReadOptions.checked({option: value})


def test_a_delimiter_may_be_given_by_name():
    assert read("time node count\n2024-05-01 a 3", delimiter="space") == [("2024-05-01", "a", "count", 3)]


def test_igraphs_nodes_are_known_by_their_names(folder):
    named = "".join(f'<node id="n{number}"><data key="k">{name}</data></node>' for number, name in enumerate("ab"))
    topology = folder(graphml(f'{named}<edge source="n1" target="n0"/>')).network.topology
    assert (list(topology.node_ids), topology.edges.tolist()) == (["a", "b"], [[1, 0]])


def test_a_row_names_its_area_or_falls_into_one(folder):
    rows = "time,node,lat,lon,count\n2024-05-01,11,,,2\n2024-05-01,,52.05,13.05,3\n2024-05-01,11,52.05,13.05,4"
    read_back = folder({"counts.csv": rows, "areas.geojson": SHAPES})
    assert listed_folder(read_back) == [("2024-05-01", "00", "count", 3), ("2024-05-01", "11", "count", 6)]


def test_shapes_that_nothing_tells_apart_are_refused(folder):
    shapes = json.dumps(
        {"type": "FeatureCollection", "features": [{"geometry": {"type": "Point", "coordinates": [13, 52]}}] * 2}
    )
    with pytest.raises(InputError, match="no property tells the shapes apart"):
        folder({**COUNTS, "areas.geojson": shapes})


def test_past_128_features_only_those_that_a_setting_names_are_columns(folder):
    rows = "".join(f"\n2024-05-0{day},a,f{number},{day}" for day in (1, 2) for number in range(130))
    files, settings = {"counts.csv": "time,node,feature,count" + rows}, {"directions": {"f7": "lull"}}
    first, second = folder(files, settings=settings).slices
    assert [(feature.name, column.values.tolist()) for feature, column in second.columns.items()] == [("f7", [2])]
    assert (first.sparse.values.tolist(), second.sparse.values.tolist()) == ([1] * 129, [2] * 129)


def test_running_totals_become_counts_for_ranking_and_evaluation(folder):
    rows = "time,node,count\n2024-05-01,a,10\n2024-05-02,a,14\n2024-05-03,a,19"
    counted = as_counts(folder({"counts.csv": rows}, settings={"cumulative": ["count"]}))
    assert [row[3] for row in listed_folder(counted)][-2:] == [4, 5]
    assert counted.network.settings.cumulative == ()


def test_an_answer_from_prometheus_with_two_metrics_has_two_features(folder):
    result = [{"metric": {"__name__": name, "job": "a"}, "values": [[1714521600, "3"]]} for name in ("in", "out")]
    read_back = folder({"counts.json": json.dumps({"data": {"resultType": "matrix", "result": result}})})
    assert listed_folder(read_back) == [("2024-05-01", "a", "in", 3), ("2024-05-01", "a", "out", 3)]


def test_escapes_in_a_long_list_of_json_rows_are_read():
    body = json.dumps([{"time": "2024-05-01", "node": node, "count": 1} for node in ("a", "Köln") * 2000])
    assert read(body) == [("2024-05-01", "Köln", "count", 2000), ("2024-05-01", "a", "count", 2000)]
    assert "not valid JSON" in refusal(body.replace("u00f6", "uZZZZ"))


def test_the_compiled_index_finds_ids_as_a_dictionary_does(monkeypatch):
    monkeypatch.setattr(ids, "_LEAST_COMPILED_IDS", 1)
    topology = Topology.plain([f"é{number}" for number in range(300)], [])
    texts = [f"é{number}" for number in range(400, 0, -3)]
    assert ids.find_nodes(topology, texts).tolist() == [topology.node_numbers.get(text, -1) for text in texts]


def test_a_parquet_files_nested_and_binary_columns_are_passed_over():
    table = pl.DataFrame({"time": ["2024-05-01"], "node": ["a"], "count": [3], "tags": [[1]], "shape": [b"\0"]})
    table.write_parquet(packed := io.BytesIO())
    assert read(packed.getvalue()) == [("2024-05-01", "a", "count", 3)]
