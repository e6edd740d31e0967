"""One method's figures, each a row of the report. A share of nothing is None."""

from collections.abc import Collection, Sequence

import msgspec

from upwell.evaluation import scoring
from upwell.evaluation.trial import Alarm, Event, Trial


class AlertCount(msgspec.Struct, frozen=True):
    method: str
    alerts: int
    unexplained: int  # alerts that no known event accounts for on any of their slices
    unexplained_per_year: float


class Accuracy(msgspec.Struct, frozen=True):
    method: str
    precision: float | None  # of alerts
    recall: float | None  # of events
    f: float


class Timeliness(msgspec.Struct, frozen=True):
    """The measures of Chen and Neill (2014), in slices where they have days."""

    method: str
    false_slices_per_year: float
    forecast_rate: float | None
    detection_rate: float | None  # forecast or detected
    lead: float | None  # the mean over all events, with 0 for one that was not forecast
    lag: float | None  # likewise, with 0 for one that was forecast and the horizon for one that was missed


class Power(msgspec.Struct, frozen=True):
    method: str
    unexplained_slices_per_year: float
    regions_found: float | None
    region_overlap: float | None
    single_nodes_found: float | None


def alert_count(method: str, alarms: Sequence[Alarm], trial: Trial) -> AlertCount:
    false_alarms = set(scoring.unexplained(alarms, trial.events))
    alerts = {alarm.alert for alarm in alarms}
    unexplained = alerts - {alarm.alert for alarm in alarms if alarm not in false_alarms}
    return AlertCount(method, len(alerts), len(unexplained), len(unexplained) / trial.years)


def accuracy(method: str, alarms: Sequence[Alarm], trial: Trial) -> Accuracy:
    count = alert_count(method, alarms, trial)
    precision = 1 - count.unexplained / count.alerts if count.alerts else None
    recall = mean([scoring.is_found(event, alarms) for event in trial.scored_events])
    return Accuracy(method, precision, recall, 2 / (1 / precision + 1 / recall) if precision and recall else 0.0)


def timeliness(method: str, alarms: Sequence[Alarm], trial: Trial, horizon: int, false_slices: int) -> Timeliness:
    """At the threshold that leaves false alarms on at most `false_slices` slices."""
    alarms = scoring.cut_to(alarms, scoring.unexplained(alarms, trial.events, horizon), false_slices)
    delays = [_delay(event, alarms, horizon) for event in trial.scored_events]
    return Timeliness(
        method,
        false_slices_per_year=scoring.slice_count(scoring.unexplained(alarms, trial.events, horizon)) / trial.years,
        forecast_rate=mean([delay is not None and delay < 0 for delay in delays]),
        detection_rate=mean([delay is not None for delay in delays]),
        lead=mean([max(-(delay or 0), 0) for delay in delays]),
        lag=mean([horizon if delay is None else max(delay, 0) for delay in delays]),
    )


def power(method: str, alarms: Sequence[Alarm], trial: Trial, planted: Sequence[Event]) -> Power:
    regions = scoring.overlaps(alarms, [event for event in planted if len(event.nodes) > 1])
    single_nodes = scoring.overlaps(alarms, [event for event in planted if len(event.nodes) == 1])
    return Power(
        method,
        unexplained_slices_per_year=scoring.slice_count(scoring.unexplained(alarms, trial.events)) / trial.years,
        regions_found=mean(regions > 0),
        region_overlap=mean(regions),
        single_nodes_found=mean(single_nodes > 0),
    )


def mean(values: Collection[float]) -> float | None:
    return float(sum(values) / len(values)) if len(values) else None


def _delay(event: Event, alarms: Sequence[Alarm], horizon: int) -> int | None:
    """From the event's start to the first alarm that fits it within the horizon, which is negative for a forecast."""
    nearby = scoring.between(alarms, event.first - horizon, event.first + horizon)
    return next((alarm.slice - event.first for alarm in nearby if scoring.fits(alarm, event)), None)
