"""Version 1 of the snapshot, as far as later versions need it. These classes are frozen: they describe stored bytes."""

from __future__ import annotations

from typing import Any, Literal

import msgspec

from upwell.arrays import Floats, Integers


class Row(msgspec.Struct):
    """One period's raw sums."""

    values: Floats  # NaN where missing
    series: Integers | None  # whose values these are, the rest being zero; None for all
    held: Integers  # the series that were in an alert
    level: float  # the network's, summed over the period's slices
    slices: int


class Window(msgspec.Struct):
    size: int
    rows: dict[int, Row]  # by period


class Forecast(msgspec.Struct):
    usual_counts: Floats
    usual_levels: Floats
    # Fading means over 1.3, 4 and 14 slices.
    drift_gaps: Floats
    drift_sizes: Floats


class Noise(msgspec.Struct):
    own: Floats
    seen: Floats
    overdispersion: float


class SeriesModel(msgspec.Struct):
    window: Window
    forecast: Forecast
    noise: Noise
    since: Integers  # the first period that describes the series
    held_for: Integers
    level: float


class Total(msgspec.Struct):
    model: SeriesModel  # of one series: the sum of all


class Factors(msgspec.Struct):
    sketch: Floats
    variances: Floats
    seen: int


class Adjusted(msgspec.Struct, tag="adjusted"):
    counted: bool
    series: SeriesModel
    total: Total
    factors: Factors


class Plain(msgspec.Struct, tag="literal"):
    counted: bool
    window: Window  # with a row per slice


class Recent(msgspec.Struct):
    slices: list[int]
    expected: list[Floats]
    totals: list[tuple[float, float] | None]
    values: list[Floats]
    scores: list[Floats]


class Feature(msgspec.Struct):
    on: Literal["node", "edge"]
    name: str
    baseline: Adjusted | Plain
    recent: Recent


class Baseline(msgspec.Struct):
    features: list[Feature]
    slices: int


class State(msgspec.Struct):
    baseline: Baseline
    tracker: dict[str, Any]  # its open alerts and ended lulls, which hold no arrays
    last_slice: int | None
    last_counted_slice: int | None


class Snapshot(msgspec.Struct):
    node_ids: list[str]
    edges: Integers
    state: State
