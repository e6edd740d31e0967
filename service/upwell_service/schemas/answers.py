"""The JSON that the routes answer with. The OpenAPI document is made from these same types."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import UNSET, Meta, Struct, UnsetType
from starlette.responses import Response

from upwell.domain.messages import Alert, Explanation
from upwell.domain.tick import DetectorStatus
from upwell_store.networks.health import Code, State
from upwell_store.results.alerts import Mark
from upwell_store.results.silences import Silence

ClosedThrough = Annotated[str | None, Meta(description="The last slice that is closed.")]
ProcessedThrough = Annotated[str | None, Meta(description="The last slice whose tick is done.")]
PendingSlices = Annotated[int, Meta(description="How many closed slices wait for a worker.")]


def answer(content: Any, status: int = 200) -> Response:
    """Ends in a newline, for those who read it in a terminal."""
    return Response(msgspec.json.encode(content) + b"\n", status, media_type="application/json")


class Health(Struct):
    status: Literal["ok"]


class Readiness(Struct, omit_defaults=True):
    """`workers` is how many are alive. Counts are taken without one, but not judged."""

    status: Literal["ok"]
    workers: int
    notes: Annotated[list[str], Meta(description="The masters of a cluster that take no counts.")] = []


class HealthProblem(Struct, kw_only=True):
    code: Code
    detail: Annotated[str, Meta(description="A sentence for people.")]
    since: str | None
    target: Annotated[str | None, Meta(description="On `target_failed`: the notification target's name.")]


class NetworkHealth(Struct, kw_only=True):
    """Whether the network is being watched, by what is overdue on the clock. `state` is that of the worst problem."""

    state: State
    problems: Annotated[list[HealthProblem], Meta(description="Worst first.")]


class NetworkEntry(Struct, kw_only=True):
    """The figures are null while the network is `unreachable`."""

    name: str
    health: NetworkHealth
    open_alerts: int | None
    processed_through: ProcessedThrough
    warming_up: bool | None


class NetworkList(Struct):
    networks: list[NetworkEntry]


class NetworkStatus(Struct, kw_only=True):
    created_at: str
    node_count: int
    edge_count: int
    graph_version: Annotated[int, Meta(description="Changes whenever the graph may have.")]
    estimated_memory_bytes: Annotated[int, Meta(description="In a worker and in Redis, once the baseline is full.")]
    cursor: Annotated[str, Meta(description="The stream's latest.")]
    first_slice: Annotated[str | None, Meta(description="That of the earliest count.")]
    closed_through: ClosedThrough
    open_slices: Annotated[int, Meta(description="How many slices have counts and are not closed.")]
    pending_slices: PendingSlices
    pending_corrections: Annotated[int, Meta(description="How many batches of late counts wait for a worker.")]
    feed: Literal["waiting", "no_data", "ok"]
    last_count_at: str | None
    last_tick_at: str | None
    warming_up: bool
    warm_up: Annotated[str | None, Meta(description="What is still missing.")]
    notes: list[str]
    error: Annotated[str | None, Meta(description="Why the last tick failed.")]
    node_features: list[str]
    edge_features: list[str]
    open_alerts: int
    detectors: list[DetectorStatus]
    health: NetworkHealth


class NetworkState(Struct, kw_only=True):
    """What stands beside the settings in a network's document."""

    name: str
    processed_through: ProcessedThrough
    status: NetworkStatus


class Drawing(Struct, kw_only=True):
    """The nodes as columns. `pairs` holds positions in `ids`, two for each pair of neighbours."""

    graph_version: int
    ids: list[str]
    labels: list[str]
    types: list[str]
    lat: list[float | None]
    lon: list[float | None]
    pairs: list[int]
    has_areas: Annotated[bool, Meta(description="Whether `…/areas` has shapes for the nodes.")]


class BatchReceipt(Struct, kw_only=True):
    """The batch is on disk."""

    accepted: Annotated[int, Meta(description="Rows.")]
    late: Annotated[int, Meta(description="Rows for slices that were already closed.")]
    unplaced: Annotated[int, Meta(description="Rows that were left out because they have no place.")] = 0
    first_slice: str | None
    last_slice: str | None
    closed_through: ClosedThrough
    open_slices: Annotated[list[str], Meta(description="The batch's slices that are still open: the last 100.")]
    notes: list[str]


class Closing(Struct, kw_only=True):
    closed_through: ClosedThrough
    processed_through: ProcessedThrough


class SeriesPoint(Struct):
    """Null is missing, or not judged."""

    slice: str
    count: float | None
    expected: float | None
    p_value: float | None
    low: Annotated[float | None, Meta(description="About 99% of calm counts lie between `low` and `high`.")] = None
    high: float | None = None
    denominator: float | None = None
    share: Annotated[float | None, Meta(description="Of the slice that should have been reported by now.")] = None
    estimated: Annotated[float | None, Meta(description="The count once all of it is reported.")] = None


class Series(Struct, kw_only=True):
    """It has `node`, or the `source` and `target` of the edge that was read."""

    node: str | UnsetType = UNSET
    source: str | UnsetType = UNSET
    target: str | UnsetType = UNSET
    feature: str
    points: list[SeriesPoint]


class ListedAlert(Alert, frozen=True, kw_only=True):
    """An alert as in its latest message, with its mark once it has one."""

    mark: Mark | UnsetType = UNSET


class ExplainedAlert(ListedAlert, frozen=True, kw_only=True):
    """An alert with what is needed to draw it."""

    explanation: Explanation


class AlertList(Struct, kw_only=True):
    alerts: list[ListedAlert]
    next: Annotated[str | None, Meta(description="The path and query of the next page.")]
    pending_slices: PendingSlices
    notes: Annotated[list[str], Meta(description="If the list is empty: what has not been judged yet, and why.")]


class SilenceList(Struct):
    silences: list[Silence]


class ServerSentEvent(Struct, kw_only=True):
    id: Annotated[str, Meta(description="The message's cursor.")]
    data: Annotated[
        str,
        Meta(
            extra_json_schema={
                "contentMediaType": "application/json",
                "contentSchema": {"$ref": "#/components/schemas/Message"},
            }
        ),
    ]


class Ticket(Struct, kw_only=True):
    """Opens this network's stream once, within `expires_in` seconds."""

    ticket: str
    expires_in: int
