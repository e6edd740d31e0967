"""Loading a data folder through the HTTP API, for `push` and `demo`.

Every batch sets its counts and closes its slices, so a load can be repeated or resumed with no state of its own.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from http import HTTPStatus
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from upwell.client.answers import NetworkInfo
from upwell.client.api import Client
from upwell.client.errors import ServiceError
from upwell.domain.counts import OVERDUE, Column, SliceCounts
from upwell.domain.network import Network
from upwell.errors import UpwellError
from upwell.files.exports import edge_rows, node_rows
from upwell.files.folders.reader import Folder
from upwell_cli.output.terminal import counted, say
from upwell_cli.remote.posts import PostPusher
from upwell_store.retention import kept_slices

# Batches start small, so that a worker starts at once, and double up to the largest.
_FIRST_BATCH_ROWS = 5_000
_LARGEST_BATCH_ROWS = 100_000
_MOST_BATCH_COLUMNS = 2_000
_POLL_SECONDS = 1
_CORRECTION_SECONDS = 30
# Long enough for a first start, when a worker compiles its kernels.
_STALL_SECONDS = 300
# A longer wait in silence would look like a hang.
_SILENT_SECONDS = 15

Advance = Callable[[int], None]


class _Piece(NamedTuple):
    """All or part of one feature in one slice, or of its sparse features."""

    slice: int
    on: str
    names: NDArray[np.object_]  # each row's feature
    column: Column

    def rows(self, start: int, stop: int | None) -> "_Piece":
        return self._replace(names=self.names[start:stop], column=self.column.take(slice(start, stop)))


def _pieces(counts: SliceCounts) -> Iterator[_Piece]:
    for (on, name), column in counts.columns.items():
        yield _Piece(counts.slice, on, np.broadcast_to(np.array(name, object), len(column.series)), column)
    if table := counts.sparse:
        yield _Piece(
            counts.slice, "node", np.array(table.names, object)[table.codes], Column(table.series, table.values)
        )


def find_network(client: Client, name: str) -> NetworkInfo | None:
    try:
        return client.network(name)
    except ServiceError as error:
        if error.status != HTTPStatus.NOT_FOUND:
            raise
        return None


def push_folder(client: Client, name: str, folder: Folder, advance: Advance) -> int:
    """Create the network or add to it, then post and close the slices. Returns how many were past retention."""
    network = folder.network
    define = client.change_network if find_network(client, name) else client.put_network
    settings = network.settings.model_dump(mode="json", exclude_unset=True)
    defined = define(name, nodes=node_rows(network.topology), edges=edge_rows(network.topology), **settings)
    if any(network.topology.outlines):
        from upwell.files.places.areas import areas_geojson  # Its libraries are slow to load.

        client.put_areas(name, areas_geojson(network, cells=False), area_id="id", keep_others=True)
    if network.plans:
        client.add_plans(name, network.plans)
    slices = folder.slices
    if closed := defined.status.closed_through:
        expired = network.settings.clock.slice_of(datetime.fromisoformat(closed)) - kept_slices(network.settings)
        slices = [counts for counts in slices if counts.slice > expired]
    advance(len(folder.slices) - len(slices))
    numbers, wait = [counts.slice for counts in slices], partial(wait_for_workers, client, name, lambda judged: None)
    posts = PostPusher(client, name, network, folder.posts, numbers, wait) if folder.posts else None
    _post(client, name, network, slices, advance, posts)
    if posts and numbers:
        posts.send(numbers[-1], advance)
    return len(folder.slices) - len(slices)


def wait_for_workers(client: Client, name: str, advance: Advance) -> None:
    """Return once every closed slice is judged, and corrected. Gives up only if none is for a long time."""
    pending, last_progress, explained = client.network(name).status.pending_slices, time.monotonic(), False
    while True:
        status = client.network(name, wait=_POLL_SECONDS).status
        if not status.pending_slices:
            client.network(name, wait=_CORRECTION_SECONDS)
            return
        if status.error:
            raise UpwellError(f"a tick of {name!r} failed: {status.error}")
        stalled = time.monotonic() - last_progress
        if status.pending_slices < pending:
            advance(pending - status.pending_slices)
            last_progress = time.monotonic()
        elif stalled > _STALL_SECONDS:
            raise UpwellError(f"{pending} slices of {name!r} are stored, but not judged. Is a worker running?")
        elif stalled > _SILENT_SECONDS and not explained:
            explained = True
            say(f"Waiting for a worker to judge {counted(pending, 'slice')}. A new one has to compile first.")
            say(f"{client.url}/readyz says how many workers are running.")
        pending = status.pending_slices


def _post(
    client: Client,
    name: str,
    network: Network,
    slices: Sequence[SliceCounts],
    advance: Advance,
    posts: PostPusher | None,
) -> None:
    queue = deque(piece for counts in slices for piece in _pieces(counts))
    ids = np.array([*network.topology.node_ids, ""], object)
    size, largest = _FIRST_BATCH_ROWS, _LARGEST_BATCH_ROWS
    while queue:
        pieces = _next_batch(queue, size)
        unfinished = bool(queue) and queue[0].slice == pieces[-1].slice
        if posts:  # Before the counts close their slices.
            posts.send(pieces[-1].slice)
        try:
            client.post_batch(name, _encode(pieces, network, ids), mode="set", close=not unfinished)
        except ServiceError as error:
            rows = sum(len(piece.column.series) for piece in pieces)
            if error.status == HTTPStatus.REQUEST_ENTITY_TOO_LARGE and rows > 1:
                size = largest = rows // 2
            elif error.status == HTTPStatus.TOO_MANY_REQUESTS:
                wait_for_workers(client, name, lambda judged: None)
            else:
                raise
            queue.extendleft(reversed(pieces))
        else:
            advance(len({piece.slice for piece in pieces}) - unfinished)
            size = min(2 * size, largest)


def _next_batch(queue: deque[_Piece], size: int) -> list[_Piece]:
    """Whole slices of up to `size` rows in all, or else part of one."""
    pieces: list[_Piece] = []
    while queue and size and len(pieces) < _MOST_BATCH_COLUMNS:
        piece = queue.popleft()
        if len(piece.column.series) > size:
            queue.appendleft(piece.rows(size, None))
            piece = piece.rows(0, size)
        pieces.append(piece)
        size -= len(piece.column.series)
    while queue and queue[0].slice == pieces[-1].slice != pieces[0].slice:
        queue.appendleft(pieces.pop())
    return pieces


def _encode(pieces: Sequence[_Piece], network: Network, ids: NDArray[np.object_]) -> bytes:
    """JSON columns. `ids` ends in a blank, for the columns that a row has no use for. NaN is written as null."""
    lengths = [len(piece.column.series) for piece in pieces]
    series = np.concatenate([piece.column.series for piece in pieces])
    on_edges = np.repeat([piece.on == "edge" for piece in pieces], lengths)
    columns = {
        "time": np.repeat(np.array([network.settings.clock.label(piece.slice) for piece in pieces], object), lengths),
        "feature": np.concatenate([piece.names for piece in pieces]),
        "count": np.concatenate([piece.column.values for piece in pieces]),
    }
    if any(piece.column.ages is not None for piece in pieces):
        rows, slices = (
            Column.joined([piece.column for piece in pieces]),
            np.repeat([piece.slice for piece in pieces], lengths),
        )
        # When an overdue row came is not kept, and any time after the delay says the same.
        for name, numbers in (
            ("time", slices - rows.age_of_rows),
            ("reported", slices + (rows.mark_of_rows & OVERDUE > 0)),
        ):
            distinct, codes = np.unique(numbers, return_inverse=True)
            columns[name] = np.array(list(map(network.settings.clock.label, distinct.tolist())), object)[codes]
    if not on_edges.all():
        columns["node"] = ids[np.where(on_edges, -1, series)]
    if on_edges.any():
        ends = np.full((len(series), 2), -1)
        ends[on_edges] = network.topology.edges[series[on_edges]]
        columns["source"], columns["target"] = ids[ends.T]
    return msgspec.json.encode({name: column.tolist() for name, column in columns.items()})
