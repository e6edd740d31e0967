"""One method for each thing that the service does."""

from __future__ import annotations

import os
import time
import uuid
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

import msgspec

from upwell.client.answers import KeptAlert, NetworkInfo, Point, Receipt, Silence, StreamMessage, Verdict
from upwell.client.batches import Columns, Rows, as_rows, combine, encode, media_type_of, split_into_batches
from upwell.client.connection import Answer, Connection, network_path
from upwell.client.errors import ServiceError, UnreachableError
from upwell.client.stream import follow
from upwell.dataframes import geojson_of
from upwell.domain.plans import Plan
from upwell.errors import UpwellError

Mode = Literal["add", "set"]
Time = str | date
Filter = str | float | list[str] | None

_PAGE = 1000
# Short enough that a tick which fails is reported soon.
_POLL_SECONDS = 5


class Client:
    """A running Upwell. Threads may share one client.

    While the service is away or asks for patience, each call is repeated for up to `retry_for` seconds. A refusal
    raises `ServiceError`, and silence `UnreachableError`.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        token: str | None = None,
        *,
        timeout: float = 60,
        retry_for: float = 60,
    ) -> None:
        self._connection = Connection(url, token, timeout, retry_for)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def url(self) -> str:
        return self._connection.url

    def close(self) -> None:
        self._connection.close()

    def ping(self) -> None:
        """Raise at once, without retrying, unless the service answers."""
        self._connection.request("GET", "/healthz", retry=False)

    def networks(self) -> list[str]:
        return [network["name"] for network in self._call("GET", "/v1/networks", dict)["networks"]]

    def put_network(
        self, name: str, *, nodes: Rows | None = None, edges: Rows | None = None, **settings: Any
    ) -> NetworkInfo:
        """Create or change a network. Whatever is left out stays as it is."""
        return _network_info(self._call("PUT", network_path(name), dict, settings | _given(nodes=nodes, edges=edges)))

    def change_network(
        self,
        name: str,
        *,
        nodes: Rows | None = None,
        edges: Rows | None = None,
        remove_nodes: Iterable[str] | None = None,
        remove_edges: Rows | None = None,
        **settings: Any,
    ) -> NetworkInfo:
        """Add, edit or remove some nodes and edges, and keep the others."""
        changes = _given(nodes=nodes, edges=edges, remove_nodes=remove_nodes, remove_edges=remove_edges)
        return _network_info(self._call("PATCH", network_path(name), dict, settings | changes))

    def network(self, name: str, *, wait: float = 0) -> NetworkInfo:
        """Settings and status, after waiting up to `wait` seconds for ticks that are due."""
        return _network_info(self._call("GET", network_path(name), dict, wait=wait))

    def delete_network(self, name: str) -> None:
        self._connection.request("DELETE", network_path(name))

    def put_areas(self, name: str, areas: Any, *, area_id: str | None = None, keep_others: bool = False) -> list[str]:
        """Give a network its areas: the path of a GeoJSON file, its bytes or dictionary, or a GeoDataFrame.

        Earlier areas that are not among them leave, unless you `keep_others`. Returns what was repaired or assumed.
        """
        if isinstance(areas, str | os.PathLike):
            areas = Path(areas).expanduser().read_bytes()
        body = areas if isinstance(areas, bytes) else encode(geojson_of(areas) or areas)
        method = "PATCH" if keep_others else "PUT"
        answer = self._connection.request(method, network_path(name, "areas"), {"area_id": area_id}, body)
        return list(self._connection.decode(answer, dict[str, Any])["notes"])

    def graph(self, name: str) -> dict[str, Any]:
        """The nodes as columns, such as `ids` and `labels`, and the `pairs` of them that are neighbours."""
        return self._call("GET", network_path(name, "graph"), dict[str, Any])

    def areas(self, name: str) -> dict[str, Any]:
        """As GeoJSON, with a feature for each node that is an area or a cell of the grid."""
        return self._call("GET", network_path(name, "areas"), dict[str, Any])

    def post_counts(
        self,
        name: str,
        counts: Rows | Columns,
        *,
        mode: Mode = "add",
        close: bool = False,
        batch_size: int = 50_000,
        idempotency_key: str | None = None,
        **options: Filter,
    ) -> Receipt:
        """Post rows, columns or a frame in batches, each stored exactly once. `close` then closes their slices.

        With your own `idempotency_key`, the whole call can be repeated too, such as after a crash. `options` are the
        reader's, such as `time_column`.
        """
        return self._post(name, counts, mode, close, batch_size, idempotency_key, posts=False, options=options)

    def post_posts(
        self,
        name: str,
        posts: Rows | Columns,
        *,
        close: bool = False,
        batch_size: int = 10_000,
        idempotency_key: str | None = None,
    ) -> Receipt:
        """As `post_counts`, for short texts with `time`, `text`, a `node` or `lat` and `lon`, and perhaps a `user`."""
        return self._post(name, posts, "add", close, batch_size, idempotency_key, posts=True)

    def _post(
        self,
        name: str,
        rows: Rows | Columns,
        mode: Mode,
        close: bool,
        size: int,
        key: str | None,
        posts: bool,
        options: Mapping[str, Filter] | None = None,
    ) -> Receipt:
        key, kind = key or uuid.uuid4().hex, "posts" if posts else "counts"
        media_type = media_type_of(rows, kind)
        post = partial(self.post_batch, name, media_type=media_type, mode=mode, posts=posts, options=options)
        receipts: list[Receipt] = []
        for number, (body, is_last) in enumerate(split_into_batches(rows, size, kind, mode)):
            with _after_rows(number * size):
                receipts.append(post(body, close=close and is_last, idempotency_key=f"{key}-{number}"))
        receipt = combine(receipts)
        if not (close and receipt.last_slice):
            return receipt
        closed_through = receipt.closed_through
        if receipt.last_slice != receipts[-1].last_slice:  # An earlier batch reached further than the one that closed.
            closed_through = self.close_slices(name, receipt.last_slice)
        return msgspec.structs.replace(receipt, closed_through=closed_through, open_slices=[])

    def post_batch(
        self,
        name: str,
        body: bytes,
        *,
        media_type: str = "application/json",
        mode: Mode = "add",
        close: bool = False,
        idempotency_key: str | None = None,
        posts: bool = False,
        options: Mapping[str, Filter] | None = None,
    ) -> Receipt:
        """Post one body of JSON, NDJSON, CSV or Parquet as it is. All of it is stored, exactly once, or none."""
        headers = {"Content-Type": media_type, "Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        answer = self._connection.request(
            "POST",
            network_path(name, "posts" if posts else "counts"),
            {**(options or {}), "mode": mode, "close": close},
            body,
            headers,
        )
        return self._connection.decode(answer, Receipt)

    def close_slices(self, name: str, through: Time) -> str | None:
        """Close every slice up to the one that holds `through`. Returns the last slice that is now closed."""
        return self._call("POST", network_path(name, "ticks"), Receipt, {"through": through}).closed_through

    def wait_for_ticks(self, name: str, *, timeout: float = 600) -> NetworkInfo:
        """The network once its closed slices and late counts are judged. Raises if a tick fails or time runs out."""
        deadline = time.monotonic() + timeout
        while True:
            network = self.network(name, wait=min(_POLL_SECONDS, max(0, deadline - time.monotonic())))
            if not (network.status.pending_slices or network.status.pending_corrections):
                return network
            if network.status.error:
                raise UpwellError(f"a tick of {name!r} failed: {network.status.error}")
            if time.monotonic() >= deadline:
                raise UpwellError(f"slices of {name!r} still wait after {timeout:g} s. Is a worker running?")

    def series(
        self, name: str, node: str, target: str | None = None, *, feature: str | None = None, last: int | None = None
    ) -> list[Point]:
        """A node's series, or with `target` that of the edge between the two. `last` keeps only so many slices."""
        place = {"node": node} if target is None else {"source": node, "target": target}
        answer = self._call("GET", network_path(name, "series"), dict, None, feature=feature, last=last, **place)
        return msgspec.convert(answer["points"], list[Point])

    def alerts(self, name: str, *, limit: int | None = None, **filters: Filter | date) -> list[KeptAlert]:
        """Newest first, from as many pages as it takes. Filters are those of the HTTP API, such as `kind="lull"`."""
        alerts: list[KeptAlert] = []
        page = self._call("GET", network_path(name, "alerts"), dict, None, limit=min(limit or _PAGE, _PAGE), **filters)
        while True:
            alerts += msgspec.convert(page["alerts"], list[KeptAlert])
            if not page["next"] or (limit is not None and len(alerts) >= limit):
                return alerts[:limit]
            page = self._call("GET", f"{network_path(name, 'alerts')}?{page['next'].partition('?')[2]}", dict)

    def alert(self, name: str, alert_id: str) -> KeptAlert:
        return self._call("GET", network_path(name, "alerts", alert_id), KeptAlert)

    def mark(
        self,
        name: str,
        alert_id: str,
        *,
        acknowledged: bool | None = None,
        verdict: Verdict | None = None,
        note: str | None = None,
    ) -> KeptAlert:
        """Acknowledge an alert, or say whether it was real. What is None stays as it is."""
        changes = _given(acknowledged=acknowledged, verdict=verdict, note=note)
        return self._call("PATCH", network_path(name, "alerts", alert_id), KeptAlert, changes)

    def silence(self, name: str, nodes: Iterable[str], duration: str, *, note: str = "") -> Silence:
        """Keep alerts on these nodes from notifying anyone for a `duration` such as "2h"."""
        body = encode({"nodes": nodes, "duration": duration, "note": note})
        headers = {"Idempotency-Key": uuid.uuid4().hex}
        answer = self._connection.request("POST", network_path(name, "silences"), None, body, headers)
        return self._connection.decode(answer, Silence)

    def silences(self, name: str) -> list[Silence]:
        return msgspec.convert(self._call("GET", network_path(name, "silences"), dict)["silences"], list[Silence])

    def end_silence(self, name: str, silence_id: str) -> None:
        self._connection.request("DELETE", network_path(name, "silences", silence_id))

    def plans(self, name: str) -> list[Plan]:
        return msgspec.convert(self._call("GET", network_path(name, "plans"), dict)["plans"], list[Plan])

    def add_plans(self, name: str, plans: Iterable[Mapping[str, Any] | Plan]) -> list[Plan]:
        """Each has `name` and `start`, and may have `end`, `nodes` and `kind`. Returns all of the network's plans."""
        answer = self._call("POST", network_path(name, "plans"), dict, {"plans": list(as_rows(plans))})
        return msgspec.convert(answer["plans"], list[Plan])

    def delete_plan(self, name: str, plan_id: str) -> None:
        self._connection.request("DELETE", network_path(name, "plans", plan_id))

    def stream(
        self, name: str, *, after: str | None = None, idle_timeout: float | None = None, **filters: Filter
    ) -> Generator[StreamMessage, None, None]:
        """The messages from this call on, or `after` a cursor, with none lost or repeated across reconnects.

        `after="0"` replays all that are kept. The stream ends only if no message comes for `idle_timeout` seconds.
        """
        cursor = self.network(name).status.cursor if after is None else after
        return follow(self._connection, name, cursor, filters, idle_timeout)

    def _call(self, method: str, path: str, kind: type[Answer], body: object = None, /, **query: object) -> Answer:
        answer = self._connection.request(method, path, query, None if body is None else encode(body))
        return self._connection.decode(answer, kind)


@contextmanager
def _after_rows(stored: int) -> Iterator[None]:
    """Makes an error say how many rows went in before it."""
    try:
        yield
    except ServiceError as error:
        if not stored:
            raise
        detail = f"the first {stored} rows are stored; counting from there, {error.detail}"
        raise ServiceError(error.status, detail, error.place) from None
    except UnreachableError as error:
        if not stored:
            raise
        raise UnreachableError(f"the first {stored} rows are stored, and perhaps the next batch; {error}") from error


def _given(**fields: object) -> dict[str, object]:
    return {name: as_rows(value) for name, value in fields.items() if value is not None}


def _network_info(document: dict[str, Any]) -> NetworkInfo:
    own = {key: document.pop(key) for key in ("name", "processed_through", "status")}
    return msgspec.convert(own | {"settings": document}, NetworkInfo)
