"""The service's answers, typed. Its OpenAPI document explains the fields."""

from typing import Any, Literal

import msgspec

from upwell.domain.messages import Alert, Explanation, Message

Verdict = Literal["real", "false"]


class DetectorInfo(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    running: bool
    reason: str
    error: str | None = None


class HealthProblem(msgspec.Struct, frozen=True, kw_only=True):
    code: str
    detail: str
    since: str | None = None
    target: str | None = None


class NetworkHealth(msgspec.Struct, frozen=True, kw_only=True):
    state: str
    problems: list[HealthProblem]


class NetworkStatus(msgspec.Struct, frozen=True, kw_only=True):
    created_at: str
    node_count: int
    edge_count: int
    graph_version: int
    estimated_memory_bytes: int
    cursor: str
    first_slice: str | None
    closed_through: str | None
    open_slices: int
    pending_slices: int
    pending_corrections: int
    feed: str
    last_count_at: str | None
    last_tick_at: str | None
    warming_up: bool
    warm_up: str | None
    notes: list[str]
    error: str | None
    node_features: list[str]
    edge_features: list[str]
    open_alerts: int
    detectors: list[DetectorInfo]
    health: NetworkHealth | None = None  # None from a server of the first release


class NetworkInfo(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    processed_through: str | None
    status: NetworkStatus
    settings: dict[str, Any]


class Receipt(msgspec.Struct, frozen=True, kw_only=True):
    """What became of posted counts."""

    accepted: int = 0
    late: int = 0
    first_slice: str | None = None
    last_slice: str | None = None
    closed_through: str | None = None
    open_slices: list[str] = []
    notes: list[str] = []
    unplaced: int = 0


class Point(msgspec.Struct, frozen=True, kw_only=True):
    slice: str
    count: float | None
    expected: float | None
    p_value: float | None
    low: float | None = None
    high: float | None = None
    denominator: float | None = None
    share: float | None = None
    estimated: float | None = None


class Mark(msgspec.Struct, frozen=True, kw_only=True):
    acknowledged: bool = False
    verdict: Verdict | None = None
    note: str = ""
    marked_at: str


class KeptAlert(Alert, frozen=True, kw_only=True):
    """An alert as the service keeps it. Only `Client.alert` fills in `explanation`."""

    mark: Mark | None = None
    explanation: Explanation | None = None


class Silence(msgspec.Struct, frozen=True, kw_only=True):
    id: str
    nodes: list[str]
    until: str
    note: str = ""


class StreamMessage(Message, frozen=True, kw_only=True, omit_defaults=True):
    """A message from the service, which adds the types `mark`, `silence.started` and `silence.ended`."""

    alert_id: str | None = None
    mark: Mark | None = None
    silence: Silence | None = None
