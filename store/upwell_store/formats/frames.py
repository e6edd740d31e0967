"""Frames: one batch's rows for one slice. A slice is stored as its frames end to end, in order of arrival."""

import struct
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import msgspec
import numpy as np

from upwell.arrays import Floats
from upwell.domain.counts import Column, Feature, Mode, SliceCounts, fold
from upwell.domain.posts import without_users
from upwell.domain.sparse import NO_COUNTS, SparseCounts
from upwell_store.formats.envelope import seal, unseal

_HEAD = struct.Struct("<Iq")  # the length of the rest, and the slice


class _Column(msgspec.Struct, array_like=True, omit_defaults=True):
    on: Literal["node", "edge"]
    name: str
    rows: int
    slots: bytes  # int32; empty for 0, 1, 2, ...
    values: bytes  # float32 if that is exact, otherwise float64
    tallies: bytes  # for a measurement that was weighted or compacted: the weight that each value is a sum over
    ages: bytes | None = None  # int16, with a reporting delay
    marks: bytes | None = None  # a byte for each of those


class _Table(msgspec.Struct, array_like=True):
    """Sparse counts or posts. The bytes hold a value for each row, as those of a column do."""

    names: Sequence[str]
    codes: bytes
    slots: bytes
    values: bytes
    users: Sequence[str]
    authors: bytes | None


class _Frame(msgspec.Struct, array_like=True, omit_defaults=True):
    mode: Mode
    columns: list[_Column]
    sparse: _Table | None = None
    posts: _Table | None = None


_decoder = msgspec.msgpack.Decoder(_Frame)


def pack_frame(mode: Mode, counts: SliceCounts, tallies: Mapping[Feature, Column] | None = None) -> bytes:
    columns = []
    for feature, column in counts.columns.items():
        rows = len(column.series)
        slots = column.series.astype("<i4").tobytes()
        slots = b"" if slots == np.arange(rows, dtype="<i4").tobytes() else slots
        values, tally = column.values, _pack_values(tallies[feature].values) if tallies and feature in tallies else b""
        if column.weights is not None:
            values, tally = values * column.weights, _pack_values(column.weights * ~np.isnan(values))
        columns.append(_Column(feature.on, feature.name, rows, slots, _pack_values(values), tally))
        if column.ages is not None:
            columns[-1].ages, columns[-1].marks = (
                column.ages.astype("<i2").tobytes(),
                column.mark_of_rows.astype("u1").tobytes(),
            )
    body = seal(msgspec.msgpack.encode(_Frame(mode, columns, _pack_table(counts.sparse), _pack_table(counts.posts))))
    return _HEAD.pack(len(body), counts.slice) + body


def split_frames(log: bytes) -> Iterator[tuple[int, memoryview]]:
    """Each frame with its slice."""
    view, start = memoryview(log), 0
    while start < len(log):
        length, number = _HEAD.unpack_from(log, start)
        end = start + _HEAD.size + length
        yield number, view[start:end]
        start = end


def fold_frames(number: int, log: bytes, measurements: Collection[str]) -> SliceCounts:
    """One value per slot: exactly what `fold` makes of the batches."""
    sums, tallies = add_up_frames(number, log, measurements)
    means = {
        feature: replace(tally, values=sums.columns[feature].values / np.where(tally.values > 0, tally.values, 1))
        for feature, tally in tallies.columns.items()
    }
    return replace(sums, columns={**sums.columns, **means})


def compact_frames(number: int, log: bytes, measurements: Collection[str], forget: bool = False) -> bytes:
    """One frame that stands for all of these, whatever frames follow. It can `forget` the users and words of posts."""
    sums, tallies = add_up_frames(number, log, measurements)
    return pack_frame("add", replace(sums, posts=without_users(sums.posts)) if forget else sums, tallies.columns)


def add_up_frames(number: int, log: bytes, measurements: Collection[str]) -> tuple[SliceCounts, SliceCounts]:
    """Each slot's sum, and for a measurement the weight that it is a sum over."""
    values: list[tuple[Mode, SliceCounts]] = []
    tallies: list[tuple[Mode, SliceCounts]] = []
    for _, packed in split_frames(log):
        frame = _decoder.decode(unseal(packed[_HEAD.size :]))
        if frame.sparse or frame.posts:
            tables = SliceCounts(number, sparse=_unpack_table(frame.sparse), posts=_unpack_table(frame.posts))
            values.append((frame.mode, tables))
        for each in frame.columns:
            feature = Feature(each.on, each.name)
            slots = np.frombuffer(each.slots, "<i4") if each.slots else np.arange(each.rows, dtype=np.int32)
            column = Column(slots, _unpack_values(each.values, each.rows))
            if each.ages is not None and each.marks is not None:
                column = replace(column, ages=np.frombuffer(each.ages, "<i2"), marks=np.frombuffer(each.marks, "u1"))
            values.append((frame.mode, SliceCounts(number, {feature: column})))
            if each.name in measurements:
                tally = _unpack_values(each.tallies, each.rows) if each.tallies else 1.0 - np.isnan(column.values)
                tallies.append((frame.mode, SliceCounts(number, {feature: replace(column, values=tally)})))
    return fold(number, values), fold(number, tallies)


def _pack_table(table: SparseCounts) -> _Table | None:
    if not table:
        return None
    codes, slots = table.codes.astype("<i4").tobytes(), table.series.astype("<i4").tobytes()
    authors = None if table.authors is None else table.authors.astype("<i4").tobytes()
    return _Table(table.names, codes, slots, _pack_values(table.values), table.users, authors)


def _unpack_table(packed: _Table | None) -> SparseCounts:
    if packed is None:
        return NO_COUNTS
    codes, slots = np.frombuffer(packed.codes, "<i4"), np.frombuffer(packed.slots, "<i4")
    authors = None if packed.authors is None else np.frombuffer(packed.authors, "<i4")
    return SparseCounts(packed.names, codes, slots, _unpack_values(packed.values, len(codes)), packed.users, authors)


def _pack_values(values: Floats) -> bytes:
    single, double = values.astype("<f4"), values.astype("<f8", copy=False).tobytes()
    exact = single.astype("<f8").tobytes() == double or ((single == values) | np.isnan(values)).all()
    return single.tobytes() if exact else double


def _unpack_values(packed: bytes, rows: int) -> Floats:
    return np.frombuffer(packed, "<f4" if len(packed) == 4 * rows else "<f8").astype(np.float64)
