"""Counts a second over HTTP, stored durably and ticked with the default detectors, beside `json.loads` alone."""

import argparse
import json
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.live_service import HISTORY_DAYS, LiveService, day, live_service
from benchmarks.timing import median_seconds, print_table, readable

BATCH_ROWS = 10_000
# Nodes, and batches for each slice. In the first, every single batch is followed by a whole tick.
SHAPES = ((10_000, 1), (10_000, 10), (100_000, 10))
_YEAR_OF_MINUTES = 525_600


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


def measure_history(service: LiveService) -> list[str]:
    """Its cost lies in its many slices, each of which is packed and filed by itself."""
    first = (int(time.time()) // 60 - _YEAR_OF_MINUTES) * 60
    rows = [{"time": first + 60 * minute, "node": "x", "count": minute % 900} for minute in range(_YEAR_OF_MINUTES)]
    service.call("PUT", "/v1/networks/year", {"slice": "1m", "auto_close": False, "nodes": [{"id": "x"}]})
    body, used, began = json.dumps(rows).encode(), service.processor_seconds(), time.perf_counter()
    service.call("POST", "/v1/networks/year/counts", body)
    seconds = time.perf_counter() - began
    used = {role: total - used[role] for role, total in service.processor_seconds().items()}
    return [readable(seconds), ", ".join(f"{role} {readable(total)}" for role, total in used.items())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=40, help="A multiple of 10.")
    parser.add_argument("--most-nodes", type=int, default=100_000, help="Leave out larger networks.")
    arguments = parser.parse_args()
    with live_service() as service:
        shapes = [shape for shape in SHAPES if shape[0] <= arguments.most_nodes]
        print_table(
            f"One client, batches of {BATCH_ROWS:,} JSON rows; the ratios are to the rate of json.loads",
            ["Nodes", "Batches a slice", "Counts a second", "Ratio, stored", "Ratio, ticked", "Processor time a batch"],
            [measure_batches(service, *shape, arguments.batches) for shape in shapes],
        )
        print_table("A year of minutes in one batch", ["Time", "Processor time"], [measure_history(service)])


if __name__ == "__main__":
    main()
