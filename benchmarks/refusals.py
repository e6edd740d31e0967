"""How quickly input past each default limit is refused under a memory cap, and how long large bodies delay others."""

import gzip
import http.client
import json
import resource
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from benchmarks.live_service import HOST, LiveService, live_service
from benchmarks.timing import print_table, readable
from upwell_service.config import Limits

_CAP_BYTES = 2 << 30
_NETWORK = "/v1/networks/limits"
_COUNTS = f"{_NETWORK}/counts"
_LARGE_NODES = 598_300
_PROBE_SECONDS = 0.01


def _past_limits(limits: Limits) -> Iterator[tuple[str, str, str, bytes]]:
    """What is too large, and the request."""

    def rows(*changes: dict[str, str]) -> bytes:
        return json.dumps([{"time": "2024-01-01", "node": "a", "count": 1} | change for change in changes]).encode()

    def repeated(start: bytes, item: bytes, times: int, end: bytes) -> bytes:
        return start + b",".join([item] * times) + end

    yield "Body", "POST", _COUNTS, b" " * (limits.body_bytes + 1)
    yield "Body, gzipped", "POST", _COUNTS, gzip.compress(b" " * (1 << 20)) * 10_000
    yield "Nesting", "POST", _COUNTS, b"[" * 1_000_000
    yield "Nesting, in a definition", "PUT", _NETWORK, b'{"nodes": ' + b"[" * 1_000_000
    yield "Rows, JSON", "POST", _COUNTS, repeated(b"[", rows({})[1:-1], limits.rows + 1, b"]")
    yield "Rows, CSV", "POST", _COUNTS, b"time,node,count\n" + b"2024-01-01,a,1\n" * (limits.rows + 1)
    yield "Rows, one column", "POST", _COUNTS, repeated(b'{"count": [', b"1", 50 * limits.rows, b"]}")
    yield "Id length", "POST", _COUNTS, rows({"node": "x" * 10_000_000})
    yield "Features", "POST", _COUNTS, rows(*({"feature": f"f{number}"} for number in range(limits.features + 1)))
    yield "Nodes", "PUT", _NETWORK, repeated(b'{"nodes": [', b'{"id":"a"}', limits.nodes + 1, b"]}")
    edges = repeated(b'{"edges": {"source": "a", "target": [', b'"a"', limits.edges + 1, b"]}}")
    yield "Edges", "PUT", _NETWORK, edges
    minutes = {"slice": "1m", "nodes": [{"id": str(number)} for number in range(20_000)]}
    yield "Memory", "PUT", "/v1/networks/minutes", json.dumps(minutes).encode()


def _send(port: int, method: str, path: str, body: bytes) -> tuple[int, float, float]:
    """The status, the time that it took, and the longest that another client waited meanwhile."""
    done, waits = threading.Event(), [0.0]

    def probe() -> None:
        other = LiveService(port, 0)
        while not done.wait(_PROBE_SECONDS):
            began = time.perf_counter()
            other.call("GET", "/healthz")
            waits.append(time.perf_counter() - began)

    prober, connection = threading.Thread(target=probe), http.client.HTTPConnection(HOST, port, timeout=120)
    prober.start()
    began = time.perf_counter()
    try:
        with suppress(ConnectionError):  # A refusal may come before the body has been sent.
            connection.request(method, path, body)
        return connection.getresponse().status, time.perf_counter() - began, max(waits)
    finally:
        done.set()
        prober.join()
        connection.close()


def _large_requests() -> Iterator[tuple[str, str, str, bytes]]:
    ids = [f"n{number}" for number in range(_LARGE_NODES)]
    edges = [{"source": ids[number - step], "target": ids[number]} for number in range(len(ids)) for step in (1, 2, 3)]
    graph = {"nodes": [{"id": node} for node in ids], "edges": edges, "auto_close": False}
    yield f"{len(ids):,} nodes, {len(edges):,} edges", "PUT", "/v1/networks/large", json.dumps(graph).encode()
    rows = [{"time": "2024-01-01", "node": node, "count": 1} for node in ids]
    yield f"{len(rows):,} counts", "POST", "/v1/networks/large/counts", json.dumps(rows).encode()


def _report(title: str, service: LiveService, requests: Iterator[tuple[str, str, str, bytes]]) -> None:
    table = []
    for what, method, path, body in requests:
        before = service.processor_seconds()["api"]
        status, seconds, delay = _send(service.port, method, path, body)
        used = service.processor_seconds()["api"] - before
        table.append([what, f"{len(body) / 1e6:,.1f} MB", status, *map(readable, (seconds, used, delay))])
    times = ["Time, with the upload", "Processor time of the api process", "Longest wait of another client"]
    print_table(title, ["Request", "Size", "Status", *times], table)


def _peak_memory(process: Path) -> str:
    return next(line for line in (process / "status").read_text().splitlines() if "VmHWM" in line).split(None, 1)[1]


def main() -> None:
    with live_service() as service:
        api = service.processes()["api"]
        service.call("PUT", _NETWORK, {"nodes": [{"id": "a"}]})
        resource.prlimit(int(api.name), resource.RLIMIT_DATA, (_CAP_BYTES, _CAP_BYTES))
        _report(f"Past a limit, with {_CAP_BYTES >> 30} GiB for the api", service, _past_limits(Limits()))
        _report("Within the limits", service, _large_requests())
        print(f"The api's peak memory: {_peak_memory(api)}")


if __name__ == "__main__":
    main()
