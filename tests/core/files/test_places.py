import json
import sys
import zipfile

import h3
import numpy as np
import pyproj
import pytest
import shapefile
import shapely

from tests.core.files.maps import collection, districts, feature, square
from tests.core.files.reading import listed_folder
from upwell.domain.settings import Settings
from upwell.errors import InputError, LimitError
from upwell.files.folders.reader import read_folder
from upwell.files.options import FILE_LIMITS, Limits, ReadOptions
from upwell.files.places import borders, points, shapes
from upwell.files.places.areas import read_areas, with_borders

ONE_CASE = "time,lat,lon\n2024-05-01,52.05,13.05"
TO_UTM = pyproj.Transformer.from_crs(4326, 25833, always_xy=True)


@pytest.fixture
def read(tmp_path):
    def read(areas, counts=ONE_CASE, name="areas.geojson", settings=None, **given):
        (tmp_path / "counts.csv").write_text(counts, "utf-8")
        if areas:
            (tmp_path / name).write_text(json.dumps(areas))
        return read_folder(tmp_path, Settings(**settings or {}), **given)

    return read


def topology_of(areas):
    return with_borders(read_areas(shapes.read_geojson(json.dumps(areas).encode(), FILE_LIMITS), FILE_LIMITS, None), [])


def neighbours(areas):
    topology = topology_of(areas)
    return {"-".join(topology.node_ids[end] for end in pair) for pair in topology.edges}


def counted(folder):
    return {node: count for _, node, _, count in listed_folder(folder)}


def moved(areas, change):
    for each in areas["features"]:
        each["geometry"]["coordinates"] = [
            [change(*point) for point in ring] for ring in each["geometry"]["coordinates"]
        ]
    return areas


def test_areas_that_touch_or_nearly_do_are_neighbours():
    row = [feature("a", square(13, 52)), feature("b", square(13.1, 52)), feature("c", square(13.20005, 52))]
    assert neighbours(collection(*row, feature("d", square(12.9, 51.9)))) == {"a-b", "b-c", "a-d"}


def test_islands_join_their_nearest_and_so_do_groups_of_them():
    mainland = [feature(name, square(13 + index / 10, 52)) for index, name in enumerate("abc")]
    islands = [feature("x", square(13.6, 52)), feature("y", square(13.75, 52)), feature("z", square(12.5, 52))]
    assert neighbours(collection(*mainland, *islands)) == {"a-b", "b-c", "x-y", "c-x", "a-z"}
    assert neighbours(collection(*islands[::-1], *mainland[::-1])) == {"a-b", "b-c", "x-y", "c-x", "a-z"}


@pytest.mark.parametrize("count", [1, 50, 40_000])
def test_points_fall_where_a_plain_search_puts_them(count):
    rng = np.random.default_rng(count)
    discs = shapely.buffer(shapely.points(rng.uniform(0, 10, (30, 2))), rng.uniform(0.3, 2, 30))
    outlines = [disc.difference(disc.centroid.buffer(0.2)) for disc in discs]
    areas = collection(
        *({"type": "Feature", "id": n, "geometry": each.__geo_interface__} for n, each in enumerate(outlines))
    )
    lon, lat = rng.uniform(0, 10, (2, count))
    expected = np.full(count, -1)
    for number in np.argsort(-shapely.area(outlines)):
        expected[shapely.intersects_xy(outlines[number], lon, lat)] = number
    assert np.array_equal(points.AreaIndex(topology_of(areas)).find(lat, lon), expected)


def test_each_row_counts_once_and_those_left_out_are_reported(read):
    rows = ["1,34,52.05,13.05", "2,71,52.05,13.1", "3,5,52.15,13.15", "4,9,48,11", "5,60,NaN,"]
    folder = read(districts(2), "id,age,Latitude,Longitude,date\n" + "".join(f"{row},2024-05-01\n" for row in rows))
    assert counted(folder) == {"00": 2, "11": 1}
    assert "1 of 5 rows outside every area, such as line 5 at 48, 11" in " ".join(folder.notes)
    assert "1 of 5 rows with no coordinates, such as line 6" in " ".join(folder.notes)


@pytest.mark.parametrize(
    "counts",
    [
        "time;lat;lon;cases\n2024-05-01;52,05;13,05;3",
        "date,location,n\n2024-05-01,POINT (13.05 52.05),3\n2024-05-01,POINT EMPTY,1",
        "date,X,Y,count\n2024-05-01,13.05,52.05,3",
        "time,node,count\n2024-05-01,00,3",
    ],
)
def test_rows_may_bring_their_count_or_name_their_area(read, counts):
    assert counted(read(districts(2), counts)) == {"00": 3}


def test_a_table_of_stations_with_their_coordinates_is_still_read_by_station(read):
    folder = read(None, "time,station,lat,lon,count\n2024-05-01,a,52.05,13.05,3")
    assert counted(folder) == {"a": 3}
    assert "column 'lat' is not read here; it belongs in nodes.csv" in " ".join(folder.notes)


@pytest.mark.parametrize(
    "counts", ["Town,Lat,Long,2024-05-01\na,52.05,13.05,3", "time,town,lat,lon,count\n2024-05-01,a,52.05,13.05,3"]
)
def test_so_is_one_with_a_single_row_for_each_place(read, counts):
    assert counted(read(None, counts)) == {"a": 3}


def test_points_with_nothing_to_fall_into_name_both_remedies(read):
    with pytest.raises(InputError, match=r"--areas FILE.*--grid 8"):
        read(None)


def test_half_a_coordinate_names_the_other_half(read):
    with pytest.raises(InputError, match=r"there is no 'lon' among .* --lon-column"):
        read(districts(2), "time,lat,east\n2024-05-01,52.05,13.05")


def test_the_only_shapes_there_are_taken_for_points_and_named_otherwise(read):
    assert "took districts.geojson as the areas" in read(districts(2), name="districts.geojson").notes[0]
    assert "give --areas districts.geojson" in read(None, "time,node,count\n2024-05-01,a,3").notes[0]


def test_a_grid_gives_h3s_cells_and_their_neighbours(read):
    centre = h3.latlng_to_cell(52.5, 13.4, 8)
    cells = [*h3.grid_disk(centre, 1), h3.latlng_to_cell(48, 11, 8)]
    rows = "".join("2024-05-01,{},{}\n".format(*h3.cell_to_latlng(cell)) for cell in cells)
    folder = read(None, f"time,lat,lng\n{rows}2024-05-01,0,0", settings={"grid": 8})
    assert counted(folder) == dict.fromkeys(cells, 1)
    topology = folder.network.topology
    assert (topology.edge_count, len(set(topology.labels))) == (12, 8)
    assert topology.labels[topology.node_numbers[centre]] == "{:.3f}°N {:.3f}°E".format(*h3.cell_to_latlng(centre))


@pytest.mark.parametrize(
    ("rings", "note"),
    [
        (
            [[[13, 52], [13.2, 52.1], [13.2, 52], [13, 52.1], [13, 52]]],
            "repaired the outline of 'a' (self-intersection)",
        ),
        ([square(13, 52)[0][:-1]], ""),
        ([*square(13, 52), [[13, 52], [13.01, 52]]], ""),
        ([[[*point, 35.0] for point in square(13, 52)[0]]], ""),
    ],
    ids=["bow tie", "open ring", "collapsed hole", "heights"],
)
def test_broken_outlines_are_repaired(read, rings, note):
    folder = read(collection(feature("a", rings), feature("b", None)))
    assert counted(folder) == {"a": 1}
    assert note in " ".join(folder.notes)
    assert "no shape, so no point falls into them: 'b'" in " ".join(folder.notes)


def test_an_area_across_the_date_line_does_not_go_round_the_globe(read):
    fiji = collection(feature("a", [[[179, -17], [-179, -17], [-179, -16], [179, -16], [179, -17]]]))
    rows = "".join(f"2024-05-01,-16.5,{lon}\n" for lon in (179.5, -179.5, 180.5, 10))
    assert counted(read(fiji, f"time,lat,lon\n{rows}")) == {"a": 3}


def test_swapped_coordinates_are_repaired_or_refused_with_the_way_back(read):
    tokyo = moved(collection(feature("a", square(139, 35))), lambda x, y: [y, x])
    assert "swapped" in read(tokyo, "time,lat,lon\n2024-05-01,35.05,139.05").notes[0]
    with pytest.raises(InputError, match=r"line 2: lat '139.05' .* may be swapped; give --lat-column lon"):
        read(tokyo, "time,lat,lon\n2024-05-01,139.05,35.05")
    swapped = "time,lat,lon\n" + "2024-05-01,13.05,52.05\n" * 3
    with pytest.raises(InputError, match="only if latitude and longitude are swapped"):
        read(districts(2), swapped)
    assert counted(read(districts(2), swapped, options=ReadOptions(lat_column="lon", lon_column="lat"))) == {"00": 3}


def test_another_projection_is_converted_or_refused(read, monkeypatch):
    metres = moved(districts(2), TO_UTM.transform)
    with pytest.raises(InputError, match=r"feature 1: .* a projection that the file does not name"):
        read(metres)
    metres["crs"] = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25833"}}
    assert counted(read(metres)) == {"00": 1}
    with pytest.raises(InputError, match="the points are in some projection"):
        read(metres, "time,lat,lon\n2024-05-01,5768000,366000")
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(InputError, match=r"EPSG::25833.*pip install pyproj.*ogr2ogr"):
        read(metres)


@pytest.mark.parametrize(("encoding", "code_page"), [("utf-8", None), ("cp1250", "1250")])
def test_a_shapefile_is_read_beside_its_parts_or_zipped(read, tmp_path, encoding, code_page):
    with shapefile.Writer(tmp_path / "kreise", encoding=encoding) as writer:
        for name, kind in (("AGS", "C"), ("NAME", "C"), ("EWZ", "N")):
            writer.field(name, kind)
        writer.poly([[TO_UTM.transform(*point) for point in square(13, 52)[0][::-1]]])
        writer.record("01001", "Łódź", 900)
    (tmp_path / "kreise.prj").write_text(pyproj.CRS(25833).to_wkt("WKT1_ESRI"))
    if code_page:
        (tmp_path / "kreise.cpg").write_text(code_page)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("kreise.*"):
            archive.write(part, f"data/{part.name}")
    for folder in (read(None), read(None, given={"areas": tmp_path / "all.zip"})):
        topology = folder.network.topology
        assert (counted(folder), topology.labels, topology.population.tolist()) == ({"01001": 1}, ["Łódź"], [900])
    (tmp_path / "kreise.shp").write_bytes((tmp_path / "kreise.shp").read_bytes()[:130])
    with pytest.raises(InputError, match=r"kreise\.shp: this shapefile cannot be read"):
        read(None)


def test_the_id_is_the_property_that_the_counts_use_or_the_one_that_is_named(read):
    areas = districts(2)
    for number, each in enumerate(areas["features"]):
        each |= {"id": str(number), "properties": {"name": f"Ward {number}", "code": f"E0{number}", "state": "x"}}
    assert counted(read(areas, "date,ward,cases\n2024-05-01,E03,3")) == {"E03": 3}
    assert counted(read(areas)) == {"0": 1}
    assert counted(read(areas, area_id="Name")) == {"Ward 0": 1}
    assert "shapes that share an id are one area: 'x'" in read(areas, area_id="state").notes[0]
    with pytest.raises(InputError, match="no property 'nr', only 'name', 'code', 'state'"):
        read(areas, area_id="nr")


def test_tables_beside_the_areas_correct_them(read, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,label\n11,Old Town")
    (tmp_path / "edges.csv").write_text("source,target\n00,11")
    topology = read(districts(2)).network.topology
    assert (topology.labels[:2], topology.edge_count, all(topology.outlines)) == (["Old Town", "D 00"], 1, True)


@pytest.mark.parametrize(
    ("areas", "cause"),
    [
        ({"type": "Topology", "objects": {}}, "TopoJSON"),
        ([1, 2], "not GeoJSON"),
        (collection(feature("a", [1, 2])), "feature 1: its geometry is not GeoJSON"),
        (collection(feature("a", square(13, 52)), feature(None, square(14, 52))), "feature 2: there is no id"),
        (collection(feature("a", square(1, 1))), "no row could be placed"),
        (collection(), "it has no features"),
    ],
)
def test_what_cannot_be_repaired_is_refused(read, areas, cause):
    with pytest.raises(InputError, match=cause):
        read(areas)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(shapes, "MOST_AREAS"), (shapes, "MOST_VERTICES"), (borders, "_MOST_OVERLAPS"), (points, "MOST_POINT_TESTS")],
)
def test_each_limit_refuses(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(LimitError, match="limit of 3 "):
        read(districts(2), ONE_CASE + "\n2024-05-01,52.05,13.05" * 3)


def test_a_property_that_python_wrote_as_nan_is_missing_and_broken_json_names_its_line():
    areas = districts(2)
    for each, population in zip(areas["features"], [5, float("nan"), 7, 8], strict=True):
        each["properties"] = {**each["properties"], "population": population}
    assert np.array_equal(topology_of(areas).population, [5, np.nan, 7, 8], equal_nan=True)
    with pytest.raises(InputError, match="line 2 column 1"):
        shapes.read_geojson(b'{"type": "FeatureCollection",\n}', FILE_LIMITS)


def test_a_zip_file_may_not_unpack_past_the_limit(tmp_path):
    with zipfile.ZipFile(tmp_path / "areas.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.shp", b"")
        archive.writestr("a.dbf", b" " * 2000)
    with pytest.raises(LimitError, match="unpacks to more than the limit of 1,000 bytes"):
        shapes.read_shape_file(tmp_path / "areas.zip", Limits(bytes=1000))
