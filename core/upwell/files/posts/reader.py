"""A body or file of posts to counts of words by node and user. No text goes further than this."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from upwell.arrays import Integers
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.files.batch import Batch
from upwell.files.cells.ids import KnownNodes, check_names, number_nodes
from upwell.files.cells.times import Moments
from upwell.files.columns import Columns
from upwell.files.counts.coordinates import can_place, place_rows
from upwell.files.counts.reader import ANY_SLICE, AllowedSlices
from upwell.files.formats.reader import read_table
from upwell.files.graphs.topology import check_size, with_nodes
from upwell.files.options import DEFAULT_OPTIONS, REQUEST_LIMITS, Limits, ReadOptions
from upwell.files.posts.counting import PlacedPosts, count_words
from upwell.files.table import Field, Table

LONGEST_POST = 10_000

# What exports also call each column. `id` is left alone, since there it is the post's.
_NAMES = {
    "time": ("time", "created_at", "timestamp", "datetime", "date"),
    "text": ("text", "full_text", "content", "message", "body"),
    "user": ("user", "user_id", "username", "author", "author_id", "screen_name"),
    "node": ("node", "node_id", "place"),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "lng", "long"),
}


@dataclass(frozen=True, eq=False)
class PostBatch(Batch):
    placed: PlacedPosts | None = None
    moments: Moments | None = None


def read_posts(
    body: bytes,
    settings: Settings,
    topology: Topology,
    *,
    media_type: str = "",
    options: ReadOptions = DEFAULT_OPTIONS,
    limits: Limits = REQUEST_LIMITS,
    allowed: AllowedSlices = ANY_SLICE,
) -> PostBatch:
    """All of the body that has a place, or an `InputError` that names the row and the cause."""
    table = read_table(body, "posts", options, limits, media_type=media_type, known_ids=KnownNodes(topology))
    return PostReader(settings, options, limits, allowed, settings.grow).read(table, topology)


@dataclass(frozen=True)
class PostReader:
    settings: Settings
    options: ReadOptions
    limits: Limits
    allowed: AllowedSlices
    grow: bool

    def read(self, table: Table, topology: Topology) -> PostBatch:
        if not table.rows:
            return PostBatch([], topology)
        columns = Columns(table)
        time, text = _take(columns, "time", self.options.time_column), _take(columns, "text")
        if time is None or text is None:
            raise columns.refusal("text") if time else columns.refusal("time", self.options.time_column, "time_column")
        _check_lengths(text)
        user = (_take(columns, "user") or Field.constant("user", "", table.rows, table.place)).distinct()
        user = replace(user, texts=list(map(str.strip, user.texts))).distinct()
        check_names(user, "user", self.limits.id_length, required=False)
        time = time.distinct()
        moments = Moments.of(time, self.settings.clock, self.options.date_order)
        slices = self.allowed.checked(time, moments.slices(self.settings.clock))
        nodes, topology, notes = self._places(columns, topology)
        rows = np.flatnonzero(nodes >= 0)
        placed = PlacedPosts(slices[time.codes[rows]], nodes[rows], user.take(rows), text.take(rows).distinct())
        counts = count_words(placed, self.settings.vocabulary)
        origins = placed.slices, placed.users.place
        return PostBatch(counts, topology, table.notes + notes, table.rows - len(rows), origins, placed, moments)

    def _places(self, columns: Columns, topology: Topology) -> tuple[Integers, Topology, list[str]]:
        """Each post's node, or -1. A node comes before coordinates."""
        node = _take(columns, "node", self.options.node_column)
        lat, lon = _take(columns, "lat", self.options.lat_column), _take(columns, "lon", self.options.lon_column)
        nodes, notes, joined = np.full(columns.table.rows, -1, np.int32), list[str](), dict[str, int]()
        if not (node or (lat and lon) or columns.table.delimiter is None):
            raise columns.refusal("node", self.options.node_column, "node_column", ", or give lat and lon")
        if node and len(named := np.flatnonzero(replace(node, texts=list(map(str.strip, node.texts))).filled())):
            advice = "add it to the nodes, or let unknown ones join with the setting grow"
            growth = joined if self.grow else None
            nodes[named] = number_nodes(node.take(named), topology, growth, self.limits.id_length, advice)
            topology = check_size(with_nodes(topology, list(joined)), self.limits) if joined else topology
        rest = np.flatnonzero(nodes < 0)
        if lat and lon and len(rest) and (not node or can_place(self.settings, topology)):
            placed = place_rows(lat.take(rest), lon.take(rest), self.settings, topology, self.limits)
            topology = placed.topology
            nodes[rest[placed.rows]] = number_nodes(placed.node, topology, None, self.limits.id_length, "")
        if len(unplaced := np.flatnonzero(nodes < 0)):
            notes.append(
                f"left out {len(unplaced):,} of {len(nodes):,} posts as unplaced, such as "
                f"{columns.table.place(int(unplaced[0]))}: a post needs a node, or a lat and lon in an area or grid"
            )
        return nodes, topology, notes


def _take(columns: Columns, role: str, chosen: str | None = None) -> Field | None:
    index = next(
        (found for name in (chosen, *_NAMES[role]) if name and (found := columns.named(name)) is not None), None
    )
    return None if index is None else columns.take_at(index)


def _check_lengths(text: Field) -> None:
    lengths = np.fromiter(map(len, text.texts), np.int64, len(text.texts))[text.codes]
    if (long := lengths > LONGEST_POST).any():
        row = int(long.argmax())
        cause = f"the post is too long: it has {lengths[row]:,} characters, and the limit is {LONGEST_POST:,}"
        raise InputError(cause, text.place(row))
