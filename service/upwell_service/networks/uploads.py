"""Reading uploaded files as a data folder. Like `ingest.batches`, this may run in another process."""

import time
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, ValidationError

from upwell.domain.counts import SliceCounts
from upwell.domain.durations import DAY
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.engine.status import warm_up_slices
from upwell.errors import InputError, LimitError
from upwell.files.folders.reader import Folder, read_folder
from upwell.files.formats.text import decompress
from upwell.files.options import Limits, ReadOptions
from upwell.text.validation import first_fault

_MOST_FILES = 50
_LONGEST_NAME_BYTES = 255
_SAMPLE_ROWS = 5
_MOST_LISTED_FEATURES = 100
# Tried in turn on counts that are too few days for a warm-up.
_SHORTER_SLICES = ("1h", "5m", "1m")


class UploadedFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str = Field(pattern=r"^[^./\\\x00-\x1f][^/\\\x00-\x1f]*$", description="It says what the file holds.")
    content: Base64Bytes


class Upload(BaseModel):
    """One file of counts, or the files of a data folder."""

    model_config = ConfigDict(
        extra="forbid",
        json_schema_extra={
            "examples": [{"files": [{"name": "a.csv", "content": "dGltZSxub2RlLGNvdW50CjIwMjQtMDUtMDEsYSwzCg=="}]}]
        },
    )

    files: list[UploadedFile] = Field(min_length=1, max_length=_MOST_FILES)
    settings: dict[str, Any] = Field({}, description="Of the network. Without `slice`, it is taken from the times.")
    options: dict[str, Any] = Field({}, description="How to read the tables, such as `time_column`.")


class SampleRow(Struct):
    slice: str
    node: str
    target: str | None
    feature: str
    count: float | None


class FileReading(Struct, kw_only=True):
    """How the files were read."""

    rows: int
    node_count: int
    edge_count: int
    located_count: Annotated[int, Meta(description="Nodes with coordinates.")]
    area_count: Annotated[int, Meta(description="Nodes with shapes.")]
    feature_count: int
    features: Annotated[list[str], Meta(description="The first 100.")]
    slice: str
    timezone: str
    slice_count: Annotated[int, Meta(description="Those with counts.")]
    first_slice: str
    last_slice: str
    sample: Annotated[list[SampleRow], Meta(description="The first counts, added up by slice.")]
    notes: Annotated[list[str], Meta(description="What the reader assumed.")]


def read_upload(name: str, body: bytes, limits: Limits) -> tuple[Folder, FileReading]:
    try:
        upload = Upload.model_validate_json(body)
    except ValidationError as error:
        raise first_fault(error.errors()) from None
    if unknown := upload.options.keys() - ReadOptions.model_fields.keys():
        raise InputError("there is no such option", f"options.{min(unknown)}")
    with TemporaryDirectory(prefix="upwell-") as scratch:
        path = _write(Path(scratch), upload.files, limits)
        try:
            folder = _read(path, upload.settings, ReadOptions.checked(upload.options), limits)
        except InputError as error:
            place = (error.place or "").replace(scratch, "").strip("/")
            raise type(error)(error.cause.replace(f"{scratch}/", ""), place or "files") from None
    folder = _without_clock_if_old(replace(folder, network=replace(folder.network, name=name)))
    return folder, _describe(folder)


def _write(folder: Path, files: list[UploadedFile], limits: Limits) -> Path:
    """Returns what to read: the folder, or its only file."""
    room = limits.bytes
    for position, file in enumerate(files):
        if len(file.name.encode()) > _LONGEST_NAME_BYTES or (folder / file.name).exists():
            raise InputError("it is too long, or that of an earlier file", f"files.{position}.name")
        content = decompress(file.content, room)
        room -= len(content)
        (folder / file.name).write_bytes(content)
    return folder / files[0].name if len(files) == 1 else folder


def _read(path: Path, given: dict[str, Any], options: ReadOptions, limits: Limits) -> Folder:
    def read(**more: str) -> Folder:
        settings = Settings.checked(given | more)
        folder = read_folder(path, settings, options=options, latest=time.time() + DAY, limits=limits)
        if folder.rows > limits.rows:
            raise LimitError(f"they have more than the limit of {limits.rows:,} rows; use `upwell push`", "files")
        return folder

    folder = read()
    if "slice" in given or folder.network.settings.clock.seconds != DAY:
        return folder
    for length in _SHORTER_SLICES:
        if len(folder.slices) > warm_up_slices(folder.network.settings):
            break
        shorter = read(slice=length)
        if len(shorter.slices) < 2 * len(folder.slices):
            break
        folder = shorter
    return folder


def _without_clock_if_old(folder: Folder) -> Folder:
    """The clock would close every slice up to today, and so shut out the next file from that time."""
    settings = folder.network.settings
    behind = settings.clock.slice_at(time.time()) - folder.slices[-1].slice
    if behind <= settings.correction_slices or "auto_close" in settings.model_fields_set:
        return folder
    note = "The counts ended some time ago, so auto_close is off: only requests close this network's slices."
    network = replace(folder.network, settings=settings.model_copy(update={"auto_close": False}))
    return replace(folder, network=network, notes=[*folder.notes, note])


def _describe(folder: Folder) -> FileReading:
    settings, topology, slices = folder.network.settings, folder.network.topology, folder.slices
    dense = dict.fromkeys(feature.name for counts in slices for feature in counts.columns)
    features = dense | dict.fromkeys(name for counts in slices for name in (*counts.sparse.names, *counts.posts.names))
    features.pop("", None)
    notes = list(folder.notes)
    if len(slices) <= (needed := warm_up_slices(settings)):
        notes.append(f"No alert can open in the first {needed} slices, and there are only {len(slices)}.")
    rows = (row for counts in slices for row in _first_rows(counts, settings.clock.label(counts.slice), topology))
    return FileReading(
        rows=folder.rows,
        node_count=topology.node_count,
        edge_count=topology.edge_count,
        located_count=int(np.isfinite(topology.lat).sum()),
        area_count=sum(map(bool, topology.outlines)),
        feature_count=len(features),
        features=list(islice(features, _MOST_LISTED_FEATURES)),
        slice=settings.slice,
        timezone=settings.timezone,
        slice_count=len(slices),
        first_slice=settings.clock.label(slices[0].slice),
        last_slice=settings.clock.label(slices[-1].slice),
        sample=list(islice(rows, _SAMPLE_ROWS)),
        notes=notes,
    )


def _first_rows(counts: SliceCounts, label: str, topology: Topology) -> list[SampleRow]:
    ids, rows = topology.node_ids, []
    for (on, name), column in islice(counts.columns.items(), _SAMPLE_ROWS):
        for series, value in zip(column.series[:_SAMPLE_ROWS], column.values[:_SAMPLE_ROWS].tolist(), strict=True):
            source, target = topology.edges[series] if on == "edge" else (series, None)
            rows.append(SampleRow(label, ids[source], None if target is None else ids[target], name, value))
    for table in (counts.sparse, counts.posts):
        for code, node, value in islice(zip(table.codes, table.series, table.values, strict=True), _SAMPLE_ROWS):
            rows.append(SampleRow(label, ids[node], None, table.names[code] or "posts", float(value)))
    return rows
