"""A worker's Prometheus metrics. A network's are exported only by the worker that holds it."""

from collections.abc import Iterable

from prometheus_client import Counter, Gauge, Histogram

from upwell.alerts.messages import Message
from upwell_store.status import Status

_NETWORK = ["network"]

NETWORKS = Gauge("upwell_worker_networks", "Networks that this worker holds.")
HEARTBEAT = Gauge("upwell_worker_heartbeat_timestamp_seconds", "When this worker last reached Redis.")
TICK_SECONDS = Histogram(
    "upwell_tick_seconds",
    "The engine's time for one tick.",
    buckets=(0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100),
)
TICKS = Counter("upwell_ticks", "Ticks committed.", _NETWORK)
ALERT_MESSAGES = Counter("upwell_alert_messages", "Alert messages committed.", ["network", "type"])
CORRECTIONS = Counter("upwell_corrections", "Times that late counts changed judged slices.", _NETWORK)
PENDING = Gauge("upwell_pending_slices", "Closed slices that wait for their tick.", _NETWORK)
LAST_TICK = Gauge("upwell_last_tick_timestamp_seconds", "When the last tick was committed.", _NETWORK)
LAST_COUNT = Gauge("upwell_last_count_timestamp_seconds", "When the last batch arrived.", _NETWORK)
SILENT = Gauge("upwell_feed_silent", "1 while the latest slices are empty.", _NETWORK)
OPEN_ALERTS = Gauge("upwell_open_alerts", "Alerts that are open.", _NETWORK)
FAILING = Gauge("upwell_network_failing", "1 while the network's ticks or one of its detectors fail.", _NETWORK)


def observe_status(name: str, status: Status) -> None:
    detectors = status.engine.detectors if status.engine else []
    readings = {
        PENDING: status.pending_slices,
        LAST_TICK: status.last_tick_at,
        LAST_COUNT: status.last_count_at,
        SILENT: status.feed == "no_data",
        OPEN_ALERTS: status.engine.open_alerts if status.engine else None,
        FAILING: bool(status.error) or any(detector.error for detector in detectors),
    }
    for gauge, value in readings.items():
        if value is not None:
            gauge.labels(name).set(value)


def count_messages(name: str, messages: Iterable[Message]) -> None:
    for message in messages:
        if message.type == "tick":
            TICKS.labels(name).inc()
        elif message.alert:
            ALERT_MESSAGES.labels(name, message.type).inc()


def forget(name: str) -> None:
    for metric in (TICKS, ALERT_MESSAGES, CORRECTIONS, PENDING, LAST_TICK, LAST_COUNT, SILENT, OPEN_ALERTS, FAILING):
        metric.remove_by_labels({"network": name})
