"""Carries the state of version 1 into the present model.

The window, each series' level and noise, the shared factors and the open alerts go on. What version 1 did not keep
starts from its prior. So does calibration, whose past scores were those of other statistics.
"""

import msgspec
import numpy as np

from upwell.alerts.figures import deviance
from upwell.alerts.tracker import TrackerState
from upwell.arrays import Floats, Integers
from upwell.domain.calendar import Calendar
from upwell.domain.counts import Feature
from upwell.engine.state import EngineState
from upwell.engine.versions import first
from upwell.model.adjusted import AdjustedBaseline
from upwell.model.drift import MEMORIES, Drift
from upwell.model.factors import Factors
from upwell.model.feature_model import FeatureModel
from upwell.model.lessons import ALERTED_WEIGHT
from upwell.model.level import NetworkLevel
from upwell.model.literal import LiteralBaseline
from upwell.model.network_model import ModelState
from upwell.model.recent import Recent
from upwell.model.series_model import SeriesModel
from upwell.model.window import Row, Window


def migrate(old: first.State, calendar: Calendar) -> EngineState:
    features = [_feature(each, calendar) for each in old.baseline.features]
    return EngineState(
        model=ModelState(features=features, slices=old.baseline.slices),
        tracker=_tracker(old),
        last_slice=old.last_slice,
        last_counted_slice=old.last_counted_slice,
    )


def _tracker(old: first.State) -> TrackerState:
    """Version 1 kept no record of past alerts, so runs and rarity count from here on."""
    state = msgspec.convert(old.tracker, TrackerState)
    for track in state.open:
        alert, held = track.latest, {node for point in track.history for node in point.nodes}
        nodes = sorted(held.union(alert.nodes))
        track.latest = msgspec.structs.replace(alert, all_nodes=nodes, incident=alert.id, peak=track.peak.end)
        track.opened_slice = track.first_slice
        track.peak_strength = deviance(abs(track.peak.observed), abs(track.peak.expected))
    return state


def _feature(old: first.Feature, calendar: Calendar) -> FeatureModel:
    was = old.baseline
    window = was.window if isinstance(was, first.Plain) else was.series.window
    shown, silent = np.zeros(window.size, bool), np.zeros(window.size, np.int32)
    for row in window.rows.values():
        values = _values(row, window.size)
        shown |= values > 0 if was.counted else ~np.isnan(values)
        silent = np.where(values == 0, silent + row.slices, silent * np.isnan(values)).astype(np.int32)
    series = np.flatnonzero(shown).astype(np.int32)

    model = FeatureModel.of(Feature(old.on, old.name), window.size, calendar)
    model.roster.series, model.roster.silent, model.roster.heard[:] = series, silent, True
    new = model.baseline
    new.extend(len(series))
    if isinstance(was, first.Plain) and isinstance(new, LiteralBaseline):
        new.window = _window(window, series, np.zeros(len(series), np.int32))
    elif isinstance(was, first.Adjusted) and isinstance(new, AdjustedBaseline):
        _fill_series(new.series, was.series, series)
        sketch, variances = was.factors.sketch.take(series, axis=1), was.factors.variances[series]
        new.factors = Factors(sketch=sketch, variances=variances, seen=was.factors.seen)
        if new.level and was.total.model.window.rows and len(series):
            _fill_level(new.level, new.series, was.total.model)
    model.recent = Recent(
        slices=old.recent.slices,
        totals=old.recent.totals,
        expected=[row[series] for row in old.recent.expected],
        values=[row[series] for row in old.recent.values],
        scores=[row[series] for row in old.recent.scores],
    )
    return model


def _values(row: first.Row, size: int) -> Floats:
    values = np.zeros(size)
    values[slice(None) if row.series is None else row.series] = row.values
    return values


def _window(old: first.Window, series: Integers, since: Integers) -> Window:
    rows = {}
    for period, row in sorted(old.rows.items()):
        values, weights = _values(row, old.size)[series], np.ones(old.size)
        weights[row.held] = ALERTED_WEIGHT
        weights = weights[series] * (~np.isnan(values) & (period >= since))
        rows[period] = Row.of(np.nan_to_num(values) * weights, weights, row.level, row.slices)
    return Window(since=np.full(len(series), min(rows, default=0), np.int32), rows=rows)


def _fill_series(new: SeriesModel, old: first.SeriesModel, series: Integers) -> None:
    forecast, noise = new.forecast, new.noise
    new.recurrence.name_last(series)
    forecast.window = _window(old.window, series, old.since[series])
    forecast.usual = np.array([old.forecast.usual_counts[series], old.forecast.usual_levels[series]])
    forecast.drift = _drift(old.forecast, series, new.counted)
    forecast.tiers_seen = 2
    noise.own, noise.seen = old.noise.own[series], old.noise.seen[series]
    noise.overdispersion = old.noise.overdispersion
    noise.shrink()
    for row in old.window.rows.values():
        new.largest = np.fmax(new.largest, _values(row, old.window.size)[series] / row.slices, dtype=np.float32)
    new.off_for, new.level = old.held_for[series].astype(np.int32), old.level


def _drift(old: first.Forecast, series: Integers, counted: bool) -> Drift:
    """Version 1 kept means where there are now sums. It kept a measurement's drift on another scale."""
    gaps, sizes = (
        (counted * MEMORIES[:, None] * rows[:, series]).astype(np.float32, order="C")
        for rows in (old.drift_gaps, old.drift_sizes)
    )
    return Drift(gaps=gaps, sizes=sizes)


def _fill_level(new: NetworkLevel, series: SeriesModel, total: first.SeriesModel) -> None:
    """The window's rows hold the level itself, and the old total shows how it had drifted."""
    counts, exposures = series.forecast.usual.astype(np.float64)
    rates = counts / np.maximum(exposures, 1e-30)
    new.size = size = max(
        float((np.square(rates) * series.level / series.noise.variance(rates * series.level, 0)).sum()), 1e-6
    )
    model, rows = new.model, series.forecast.window.rows
    for period, row in rows.items():
        held = period in total.window.rows and len(total.window.rows[period].held)
        weights = np.array([size * (ALERTED_WEIGHT if held else 1)])
        model.forecast.window.rows[period] = Row.of(row.exposure * weights, weights, row.slices, row.slices)
    slices = sum(row.slices for row in rows.values())
    model.forecast.window.since[:], model.forecast.tiers_seen = min(rows), 2
    model.forecast.usual[:, 0] = size / 2 * sum(row.exposure for row in rows.values()), size / 2 * slices
    model.largest[:] = max(row.exposure / row.slices for row in rows.values())
    drift = _drift(total.forecast, np.zeros(1, np.intp), counted=True)
    scale = (size * series.level * MEMORIES[:, None] / np.maximum(drift.sizes, 1e-30)).astype(np.float32)
    model.forecast.drift = Drift(gaps=drift.gaps * scale, sizes=drift.sizes * scale)
