"""Counts a second over HTTP, stored durably and ticked with the default detectors, beside `json.loads` alone."""

import argparse
import asyncio
import json
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.live_service import HISTORY_DAYS, HOST, LiveService, day, live_service
from benchmarks.timing import median_seconds, print_table, readable

BATCH_ROWS = 10_000
# Nodes, and batches for each slice. In the first, every single batch is followed by a whole tick.
SHAPES = ((10_000, 1), (10_000, 10), (100_000, 10))
_SINGLE_NODES = 1000
_SINGLE_SECONDS = 4


def _batches(ids: list[str], per_slice: int, batch_count: int) -> Iterator[tuple[bytes, bool]]:
    """Each body, and whether it is its slice's last."""
    random = np.random.default_rng(1)
    share = len(ids) / (per_slice * BATCH_ROWS)
    for number in range(batch_count):
        first, time_text = number * BATCH_ROWS % len(ids), day(HISTORY_DAYS + number // per_slice)
        pairs = zip(ids[first : first + BATCH_ROWS], random.poisson(100 * share, BATCH_ROWS).tolist(), strict=True)
        rows = [{"time": time_text, "node": node, "count": count} for node, count in pairs]
        yield json.dumps({"counts": rows}).encode(), (number + 1) % per_slice == 0


def measure_batches(service: LiveService, node_count: int, per_slice: int, batch_count: int) -> list[str]:
    name, random = f"batches-{node_count}-{per_slice}", np.random.default_rng(0)
    ids = service.create(name, node_count)
    for number in range(HISTORY_DAYS):
        service.post_day(name, number, ids, random.poisson(100, node_count).tolist())
    batches = list(_batches(ids, per_slice, batch_count))
    service.wait_for_ticks(name)

    used, began = service.processor_seconds(), time.perf_counter()
    for body, is_last in batches:
        service.call("POST", f"/v1/networks/{name}/counts?close={is_last}", body)
    stored = time.perf_counter() - began
    service.wait_for_ticks(name)
    ticked = time.perf_counter() - began
    used = {role: seconds - used[role] for role, seconds in service.processor_seconds().items()}

    def parse_all() -> None:
        for body, _ in batches:
            json.loads(body)

    (peer,) = median_seconds(parse_all, rounds=3)
    service.call("DELETE", f"/v1/networks/{name}")
    return [
        f"{node_count:,}",
        str(per_slice),
        f"{batch_count * BATCH_ROWS / ticked:,.0f}",
        f"{peer / stored:.2f}",
        f"{peer / ticked:.2f}",
        ", ".join(f"{role} {readable(seconds / batch_count)}" for role, seconds in (used | {"peer": peer}).items()),
    ]


async def _post_singles(port: int, ids: list[str], deadline: float) -> list[float]:
    reader, writer = await asyncio.open_connection(HOST, port)
    waits: list[float] = []
    while (began := time.perf_counter()) < deadline:
        body = json.dumps({"counts": [{"time": day(0), "node": ids[len(waits) % len(ids)], "count": 1}]})
        head = f"POST /v1/networks/singles/counts HTTP/1.1\r\nHost: {HOST}\r\nContent-Length: {len(body)}\r\n\r\n"
        writer.write((head + body).encode())
        answer = await reader.readuntil(b"}\n")
        if not answer.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(answer.decode())
        waits.append(time.perf_counter() - began)
    writer.close()
    return waits


async def measure_singles(service: LiveService, clients: int) -> list[str]:
    ids = service.create("singles", _SINGLE_NODES)
    used, began = service.processor_seconds(), time.perf_counter()
    posting = (_post_singles(service.port, ids, began + _SINGLE_SECONDS) for _ in range(clients))
    waits = np.concatenate(await asyncio.gather(*posting))
    seconds = time.perf_counter() - began
    used = {role: total - used[role] for role, total in service.processor_seconds().items()}

    service.call("POST", "/v1/networks/singles/ticks", {"through": day(0)})
    service.wait_for_ticks("singles")
    series = (service.call("GET", f"/v1/networks/singles/series?node={node}&wait=0") for node in ids)
    if (total := sum(each["points"][0]["count"] for each in series)) != len(waits):
        raise RuntimeError(f"{len(waits)} counts were acknowledged, but {total} were stored")
    service.call("DELETE", "/v1/networks/singles")
    return [
        str(clients),
        f"{len(waits) / seconds:,.0f}",
        *map(readable, np.percentile(waits, [50, 99])),
        ", ".join(f"{role} {readable(total / len(waits))}" for role, total in used.items()),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=100, help="A multiple of 10.")
    parser.add_argument("--most-nodes", type=int, default=100_000, help="Leave out larger networks.")
    arguments = parser.parse_args()
    with live_service() as service:
        shapes = [shape for shape in SHAPES if shape[0] <= arguments.most_nodes]
        print_table(
            f"One client, batches of {BATCH_ROWS:,} JSON rows; the ratios are to the rate of json.loads",
            ["Nodes", "Batches a slice", "Counts a second", "Ratio, stored", "Ratio, ticked", "Processor time a batch"],
            [measure_batches(service, *shape, arguments.batches) for shape in shapes],
        )
        print_table(
            "One count a request",
            ["Clients", "Requests a second", "Median", "99th percentile", "Processor time a request"],
            [asyncio.run(measure_singles(service, clients)) for clients in (1, 64)],
        )


if __name__ == "__main__":
    main()
