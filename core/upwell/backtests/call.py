"""`upwell.detect`: a backtest in one call."""

import difflib
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec

from upwell.backtests.keywords import KEYWORDS, LISTS, PLURALS, with_keywords
from upwell.backtests.outcome import Outcome
from upwell.backtests.result import Detection
from upwell.dataframes import geojson_of
from upwell.domain.durations import DAY
from upwell.domain.settings import Settings
from upwell.errors import InputError
from upwell.files.folders.checks import check_named_features
from upwell.files.folders.reader import Folder, read_folder
from upwell.files.folders.sources import Source
from upwell.files.formats.frames import frame_table
from upwell.files.options import ReadOptions
from upwell.files.table import Table, within

_OTHER_TABLES = ("plans", "posts")


def detect(counts: Any, nodes: Any = None, edges: Any = None, **settings: Any) -> Detection:
    """Find the alerts in a history of counts, with no server.

    `counts`, `nodes` and `edges` are each a path, a data frame of pandas, polars or Arrow, a dictionary of columns or
    a list of rows, and `counts` may also be a data folder. The keywords are a network's settings, the reader's
    options such as `time_column`, and `areas`, `area_id`, `plans`, `posts`, `features` and `sheet`.

        result = upwell.detect(trips, time_column="started_at", slice="1h")
        result.alerts_frame()
    """
    try:
        folder = _read(counts, {"nodes": nodes, "edges": edges}, _sorted_out(settings))
        check_named_features(folder)
    except InputError as error:
        place = error.place and with_keywords(error.place)
        raise type(error)(with_keywords(error.cause), place) from None
    return Detection(Outcome.of(folder, keep_series=True), counts)


def _sorted_out(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """With one name where a list of them is expected, as people write it."""
    given = {}
    for name, value in keywords.items():
        name = PLURALS.get(name, name)
        if name not in (known := (*KEYWORDS, *_OTHER_TABLES)):
            similar = "".join(f"; did you mean {other}?" for other in difflib.get_close_matches(name, known, 1))
            raise InputError(f"there is no such setting{similar}", name)
        if isinstance(value, str) and name == "directions":
            value = {"*": value}
        if value is not None:
            given[name] = [value] if name in LISTS and isinstance(value, str) else value
    return given


def _read(counts: Any, tables: dict[str, Any], keywords: dict[str, Any]) -> Folder:
    tables |= {role: keywords.get(role) for role in _OTHER_TABLES}
    shapes = keywords.get("areas")
    if shapes is None and geojson_of(tables["nodes"]):
        shapes = tables.pop("nodes")
    given: dict[str, Source] = {role: _source(value, role) for role, value in tables.items() if value is not None}
    if shapes is not None:
        given["areas"] = _shapes(shapes)
    return read_folder(
        _source({} if counts is None else counts, "counts"),
        Settings.checked({name: value for name, value in keywords.items() if name in Settings.model_fields}),
        options=ReadOptions.checked(
            {name: value for name, value in keywords.items() if name in ReadOptions.model_fields}
        ),
        features=keywords.get("features", ()),
        sheet=keywords.get("sheet"),
        given=given,
        area_id=keywords.get("area_id"),
        latest=time.time() + DAY,
        keep_rows=True,
    )


def _source(value: Any, role: str) -> Path | Table:
    if isinstance(value, str | os.PathLike):
        return Path(value).expanduser()
    with within(role):
        return frame_table(value)


def _shapes(value: Any) -> Path | bytes:
    if isinstance(value, str | os.PathLike):
        return Path(value).expanduser()
    if (document := geojson_of(value)) is None:
        raise InputError("expected a path, GeoJSON as a dictionary, or a GeoDataFrame", "areas")
    return msgspec.json.encode(
        document, enc_hook=lambda other: other.tolist() if hasattr(other, "tolist") else str(other)
    )
