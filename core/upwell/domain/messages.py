"""Alerts and the messages that carry them, exactly as they appear in JSON."""

from typing import Literal

import msgspec

Kind = Literal["burst", "lull"]
Scope = Literal["region", "network"]
State = Literal["open", "resolved", "retracted"]


class Alert(msgspec.Struct, frozen=True, kw_only=True):
    """One event. While it is open the figures are those of its latest slice; once resolved, of its peak.

    `start` and `end` name its first and last anomalous slice. `observed` and `expected` add up the region's
    counts of the first of `features`. `p_value` is the chance that a calm tick shows something as extreme anywhere
    in the network, and `recurrence_days` the mean wait for such a tick.
    """

    id: str
    network: str
    state: State
    kind: Kind
    scope: Scope
    start: str
    end: str
    nodes: list[str]
    edges: list[tuple[str, str]]
    centre: str | None
    features: list[str]
    observed: float
    expected: float
    p_value: float
    recurrence_days: float
    detectors: list[str]
    summary: str
    base_detectors: list[str] = []  # those that `select` kept
    follows: str | None = None  # on a burst: the id of the lull whose shape it repeats
    merged_into: str | None = None  # on an alert that resolved because its region joined another


class Contribution(msgspec.Struct, frozen=True, kw_only=True):
    """One series of the region at the peak. An edge's series has `target`, and `node` is its source."""

    node: str
    target: str | None = None
    feature: str
    observed: float
    expected: float
    score: float  # signed, in standard deviations


class RegionPoint(msgspec.Struct, frozen=True, kw_only=True):
    """The region on one slice. `nodes` is empty where it was not anomalous, as on the slices that lead in.

    `observed` and `expected` are of one region throughout: that of the peak among the alert's first seven slices.
    """

    slice: str
    observed: float | None
    expected: float | None
    nodes: list[str] = []
    features: list[str] = []


class Explanation(msgspec.Struct, frozen=True, kw_only=True):
    """What is needed to draw an alert after its counts have expired. Both lists are bounded."""

    contributions: list[Contribution]  # largest first
    history: list[RegionPoint]  # in order of time


class AlertRecord(msgspec.Struct, frozen=True, kw_only=True):
    """An alert as it is kept: its latest message's `alert`, and the explanation."""

    alert: Alert
    explanation: Explanation


class Message(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One entry of a network's stream. Whoever appends it to a stream gives it its `cursor`.

    Types: `alert.opened`, `alert.updated`, `alert.resolved`, `alert.retracted`, `tick`, `no_data` and `resync`.
    Clients ignore types that they don't know.
    """

    cursor: str = ""
    type: str
    slice: str | None
    alert: Alert | None = None
    through: str | None = None  # on `no_data`: the last empty slice
    corrected: bool = False  # late counts caused this message, so its slice may be an earlier one
