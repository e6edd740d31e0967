"""What this process and the networks look like to Prometheus."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from upwell.errors import UpwellError
from upwell_service.monitoring.disk import Disk
from upwell_service.queries.broadcast import Broadcast
from upwell_store.networks.health import Checkup
from upwell_store.networks.status import Status
from upwell_store.store import Store

logger = logging.getLogger(__name__)

# A scrape must still answer, and say so, when Redis hangs.
_SCRAPE_SECONDS = 8
_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_METHODS = frozenset(("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"))
_NETWORK_GAUGES: dict[str, tuple[str, Callable[[Status], float | None]]] = {
    "last_count_timestamp_seconds": ("When the last batch arrived.", lambda status: status.last_count_at),
    "last_tick_timestamp_seconds": ("When the last tick was done.", lambda status: status.last_tick_at),
    "slice_seconds": ("The length of a slice.", lambda status: status.settings.clock.seconds),
    "pending_slices": ("Closed slices that wait for a worker.", lambda status: status.pending_slices),
    "open_alerts": ("Alerts that are open.", lambda status: status.engine.open_alerts if status.engine else 0),
    "no_data": ("1 while the latest slices are empty.", lambda status: status.feed == "no_data"),
    "failing": ("1 if the last tick failed.", lambda status: status.error is not None),
}


class Metrics(Collector):
    """The networks' figures are read from Redis at each scrape, so they stay true when no worker is alive."""

    def __init__(self, store: Store, broadcast: Broadcast, disk: Disk) -> None:
        self._store = store
        self._disk = disk
        self._checkups: dict[str, Checkup] | None = None
        self._workers: int | None = None
        self._registry = registry = CollectorRegistry()
        labels = ["route", "method", "status"]
        self.requests = Counter("upwell_http_requests", "Requests answered.", labels, registry=registry)
        self.durations = Histogram(
            "upwell_http_request_duration_seconds", "Time to answer.", ["route"], buckets=_BUCKETS, registry=registry
        )
        self.accepted = Counter("upwell_counts_accepted", "Rows stored.", registry=registry)
        self.late = Counter("upwell_counts_late", "Rows stored for closed slices.", registry=registry)
        self.slow_subscribers = Counter(
            "upwell_stream_slow_subscribers", "Subscribers closed for not reading.", registry=registry
        )
        subscribers = Gauge("upwell_stream_subscribers", "Open streams.", registry=registry)
        subscribers.set_function(lambda: broadcast.subscribers)
        ProcessCollector(registry=registry)
        registry.register(self)

    async def scrape(self) -> bytes:
        try:
            async with asyncio.timeout(_SCRAPE_SECONDS):
                checkups = self._store.checkups
                found = await asyncio.gather(checkups.of_all(self._disk.shortage()), checkups.live_workers())
            self._checkups, self._workers = found
        except (UpwellError, TimeoutError):
            self._checkups, self._workers = None, None
        return generate_latest(self._registry)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        checkups = self._checkups or {}
        yield GaugeMetricFamily("upwell_redis_up", "1 if Redis answered this scrape.", self._checkups is not None)
        yield GaugeMetricFamily("upwell_workers", "Workers that are alive.", self._workers)
        for suffix, (meaning, read) in _NETWORK_GAUGES.items():
            family = GaugeMetricFamily(f"upwell_network_{suffix}", meaning, labels=["network"])
            for name, checkup in checkups.items():
                if checkup.status and (value := read(checkup.status)) is not None:
                    family.add_metric([name], value)
            yield family
        problems = GaugeMetricFamily("upwell_network_problem", "1 for each that it has.", labels=["network", "code"])
        for name, checkup in checkups.items():
            for code in dict.fromkeys(problem.code for problem in checkup.problems):
                problems.add_metric([name, code], 1)
        yield problems


class RequestMeter:
    """Counts and times each request up to the start of its answer. The log gets the path, never the query."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._requests, self._durations = cache(metrics.requests.labels), cache(metrics.durations.labels)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, answered = time.perf_counter(), False

        async def send_and_record(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                self._record(scope, message["status"], time.perf_counter() - began)
            await send(message)

        try:
            return await self._app(scope, receive, send_and_record)
        except Exception:
            if not answered:
                self._record(scope, 500, time.perf_counter() - began)
            raise

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from the route table, so that callers cannot invent new series.
        route = getattr(scope.get("route"), "path", "other")
        self._requests(route, scope["method"] if scope["method"] in _METHODS else "other", status).inc()
        self._durations(route).observe(seconds)
        logger.debug("%s %r answered %d in %.1f ms", scope["method"], scope["path"], status, seconds * 1000)
