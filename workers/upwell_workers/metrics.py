"""A worker's Prometheus metrics. A network's are exported only by the worker that holds it."""

from collections.abc import Iterable

from prometheus_client import Counter, Gauge, Histogram

from upwell.domain.messages import Message
from upwell_store.networks.status import Status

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
FAILING_DETECTORS = Gauge("upwell_failing_detectors", "Detectors that raised on the last tick.", _NETWORK)


def observe_status(name: str, status: Status) -> None:
    if status.engine:
        FAILING_DETECTORS.labels(name).set(sum(bool(detector.error) for detector in status.engine.detectors))


def count_messages(name: str, messages: Iterable[Message]) -> None:
    for message in messages:
        if message.type == "tick":
            TICKS.labels(name).inc()
        elif message.alert:
            ALERT_MESSAGES.labels(name, message.type).inc()


def forget(name: str) -> None:
    for metric in (TICKS, ALERT_MESSAGES, CORRECTIONS, FAILING_DETECTORS):
        metric.remove_by_labels({"network": name})
