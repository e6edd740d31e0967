"""A body with one plain JSON row, read in a tenth of the time that finding a table's layout takes.

It refuses nothing and assumes nothing: whatever is not plain is left to `read_counts`.
"""

from functools import lru_cache

import msgspec
import numpy as np

from upwell.domain.counts import LARGEST_COUNT, Column, Feature, SliceCounts
from upwell.domain.settings import Settings
from upwell.domain.slices import SliceClock
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.files.cells.times import parse_slices
from upwell.files.options import DEFAULT_OPTIONS, Limits, ReadOptions
from upwell.files.table import Field

_MOST_BYTES = 1024
# curl sends the last unless told otherwise.
_MEDIA_TYPES = ("application/json", "application/json; charset=utf-8", "", "application/x-www-form-urlencoded")


class _Row(msgspec.Struct, forbid_unknown_fields=True):
    time: str | int
    count: float
    node: str = ""
    source: str = ""
    target: str = ""
    feature: str = DEFAULT_OPTIONS.default_feature


class _Wrapped(msgspec.Struct, forbid_unknown_fields=True):
    counts: tuple[_Row]


_LISTED = msgspec.json.Decoder(_Wrapped | tuple[_Row])
_BARE = msgspec.json.Decoder(_Row)


def read_single_count(
    body: bytes, settings: Settings, topology: Topology, media_type: str, options: ReadOptions, limits: Limits
) -> SliceCounts | None:
    """The one slice that `read_counts` would give, or None."""
    if len(body) > _MOST_BYTES or media_type not in _MEDIA_TYPES or not body.isascii() or options != DEFAULT_OPTIONS:
        return None
    try:
        rows = _LISTED.decode(body) if b"[" in body else (_BARE.decode(body),)
        (row,) = rows.counts if isinstance(rows, _Wrapped) else rows
        number = _slice_of(str(row.time), settings.clock)
    except (msgspec.DecodeError, InputError):
        return None
    name, series = row.feature, _series(row, topology, settings.grow)
    is_plain_name = 0 < len(name) <= limits.id_length and name.isprintable() and name == name.strip()
    if series < 0 or not is_plain_name or not 0 <= row.count <= LARGEST_COUNT:
        return None
    column = Column(np.array([series], np.int32), np.array([row.count]))
    return SliceCounts(number, {Feature("node" if row.node else "edge", name): column})


@lru_cache(maxsize=256)
def _slice_of(time: str, clock: SliceClock) -> int:
    return int(parse_slices(Field.of("time", [time], str), clock, None)[0])


def _series(row: _Row, topology: Topology, directed: bool) -> int:
    """Its node's or edge's number, or -1."""
    known = topology.node_numbers
    if not (row.source or row.target):
        return known.get(row.node, -1)
    if row.node or row.source not in known or row.target not in known:
        return -1
    find = topology.find_directed_edges if directed else topology.find_edges
    return int(find(np.array([known[row.source]]), np.array([known[row.target]]))[0])
