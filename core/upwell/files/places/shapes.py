"""GeoJSON and shapefiles as they were written: geometries with their properties, in any projection."""

import io
import json
import re
import struct
import warnings
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

import msgspec
import numpy as np
import shapely
from numpy.typing import NDArray

from upwell.errors import InputError, LimitError
from upwell.files.formats.text import decompress, to_utf8
from upwell.files.options import Limits
from upwell.files.table import quote

Geometries = NDArray[np.object_]

MOST_AREAS = 100_000
MOST_VERTICES = 5_000_000
# In a shapefile. One that also has heights takes twice this.
_VERTEX_BYTES = 16
_SHAPEFILE_PARTS = (".shp", ".dbf", ".prj", ".cpg")
_FEATURE_TYPE = re.compile(rb'"type"\s*:\s*"Feature"')


@dataclass(frozen=True, eq=False)
class Shapes:
    geometries: Geometries  # None where a feature has none
    feature_ids: list[Any]
    properties: list[dict[str, Any]]
    projection: str | None  # As the file names or describes it.
    notes: list[str]


class _Feature(msgspec.Struct):
    id: str | int | float | None = None
    properties: dict[str, Any] | None = None
    geometry: msgspec.Raw = msgspec.Raw(b"null")


class _Document(_Feature):
    type: str = ""
    features: list[_Feature] = []
    crs: dict[str, Any] | None = None


def feature_place(row: int) -> str:
    return f"feature {row + 1}"


def read_shape_file(file: Path, limits: Limits) -> Shapes:
    """GeoJSON, a `.shp` with its other parts beside it, or a zip file of those."""
    if file.suffix.lower() == ".zip":
        return _read_shapefile(_unzip(file, limits))
    if file.suffix.lower() != ".shp":
        return read_geojson(file.read_bytes(), limits)
    _check_size(0, file.stat().st_size // (2 * _VERTEX_BYTES))
    parts = (each for each in file.parent.iterdir() if each.stem.lower() == file.stem.lower())
    return _read_shapefile(
        {each.suffix.lower(): each.read_bytes() for each in parts if each.suffix.lower() in _SHAPEFILE_PARTS}
    )


def read_geojson(data: bytes, limits: Limits) -> Shapes:
    notes: list[str] = []
    data = to_utf8(decompress(data, limits.bytes), None, (), notes)
    # Counted in the text, so that a refusal need not wait for it to be parsed. Only a position's bracket is innermost.
    _check_size(0, data.count(b"[") // 2)
    _check_size(len(_FEATURE_TYPE.findall(data)), data.count(b"[") - data.count(b"[["))
    try:
        document = _parse(data)
    except (ValueError, msgspec.DecodeError) as error:
        raise InputError(f"this is not GeoJSON ({error})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    if document.type == "Topology":
        raise InputError("this is TopoJSON; convert it to GeoJSON, as with topo2geo or ogr2ogr")
    if document.type not in ("FeatureCollection", "Feature"):
        raise InputError('expected GeoJSON, as in {"type": "FeatureCollection", "features": [...]}')
    features = document.features if document.type == "FeatureCollection" else [document]
    _check_size(len(features), 0)
    texts = np.array([bytes(feature.geometry) for feature in features], object)
    geometries = shapely.from_geojson(texts, on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(geometries) & (texts != b"null")).tolist():
        geometries[row] = _read_leniently(texts[row], row)
    named = (document.crs or {}).get("properties")
    projection = str(named.get("name") or "") if isinstance(named, dict) else ""
    properties = [feature.properties or {} for feature in features]
    return Shapes(geometries, [feature.id for feature in features], properties, projection or None, notes)


def _parse(data: bytes) -> _Document:
    try:
        return msgspec.json.decode(data, type=_Document)
    except msgspec.ValidationError:
        raise
    except msgspec.DecodeError:
        # Python writes NaN for a missing property. This slower parser takes that, and names the line of a fault.
        return msgspec.json.decode(msgspec.json.encode(json.loads(data)), type=_Document)


def _check_size(areas: int, vertices: int) -> None:
    if areas > MOST_AREAS:
        raise LimitError(f"there are more than the limit of {MOST_AREAS:,} areas; merge some, or use a grid")
    if vertices > MOST_VERTICES:
        raise LimitError(f"the shapes have more than the limit of {MOST_VERTICES:,} vertices; simplify them")


def _read_leniently(text: bytes, row: int) -> Any:
    """Closes rings that were left open, and drops those too short to enclose anything."""
    with suppress(ValueError, TypeError, LookupError, shapely.errors.ShapelyError):
        geometry = msgspec.json.decode(text)
        polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}[geometry["type"]]
        parts = [
            [np.array(ring, np.float64)[:, :2] for ring in rings if len(ring) > 2]
            for rings in polygons
            if rings and len(rings[0]) > 2
        ]
        return shapely.MultiPolygon([shapely.Polygon(rings[0], rings[1:]) for rings in parts])
    raise InputError("its geometry is not GeoJSON: a Polygon is a list of rings of [lon, lat]", feature_place(row))


def _unzip(file: Path, limits: Limits) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(file) as archive:
            members = {PurePath(each.filename.lower()): each for each in archive.infolist()}
            found = [name for name in members if name.suffix == ".shp" and not name.name.startswith(".")]
            if len(found) != 1:
                raise InputError(f"it holds {len(found)} .shp files; unpack it, and give the one with the areas")
            _check_size(0, members[found[0]].file_size // (2 * _VERTEX_BYTES))
            wanted = {part: members.get(found[0].with_suffix(part)) for part in _SHAPEFILE_PARTS}
            if sum(member.file_size for member in wanted.values() if member) > limits.bytes:
                raise LimitError(f"it unpacks to more than the limit of {limits.bytes:,} bytes; drop some attributes")
            return {part: archive.read(member) for part, member in wanted.items() if member}
    except (zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"this zip file cannot be read ({error})") from None


def _read_shapefile(parts: Mapping[str, bytes]) -> Shapes:
    import shapefile

    if ".dbf" not in parts:
        raise InputError("its .dbf file, which holds the ids, must stand beside it")
    notes: list[str] = []
    try:
        with warnings.catch_warnings(action="ignore"):
            # Latin-1 keeps every byte, so that the code page can be settled over all of the text.
            reader = shapefile.Reader(shp=io.BytesIO(parts[".shp"]), dbf=io.BytesIO(parts[".dbf"]), encoding="latin-1")
            _check_size(len(reader), 0)
            features = [each for each in reader.iterShapeRecords() if each.record is not None]
            _check_size(0, sum(len(each.shape.points) for each in features))
            shapes = [
                msgspec.json.encode(each.shape.__geo_interface__) if each.shape.points else b"" for each in features
            ]
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"this shapefile cannot be read ({quote(str(error))})") from None
    geometries = shapely.from_geojson(np.array(shapes, object), on_invalid="ignore")
    for row in np.flatnonzero(shapely.is_missing(geometries)).tolist():
        geometries[row] = _read_leniently(shapes[row], row) if shapes[row] else None
    records = _decode([each.record.as_dict() for each in features], parts.get(".cpg", b""), notes)
    return Shapes(geometries, [None] * len(features), records, parts.get(".prj", b"").decode("latin-1") or None, notes)


def _decode(records: list[dict[str, Any]], code_page: bytes, notes: list[str]) -> list[dict[str, Any]]:
    """A `.cpg` file holds a name such as UTF-8, or a number such as 1252."""
    name = code_page.decode("latin-1").strip().lower().removeprefix("ansi ")
    encoding = f"cp{name}" if name.isdigit() else name
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        encoding = ""
    texts = list({value for record in records for value in (*record, *record.values()) if isinstance(value, str)})
    joined = "\n".join(text.replace("\n", " ") for text in texts).encode("latin-1")
    decoded = dict(zip(texts, to_utf8(joined, encoding or None, (), notes).decode().split("\n"), strict=False))
    return [{decoded[key]: decoded.get(value, value) for key, value in record.items()} for record in records]
