"""The time from the request that closes a slice to its alert at each websocket subscriber."""

import argparse
import asyncio
import resource
import time
from contextlib import AsyncExitStack

import numpy as np
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.live_service import HISTORY_DAYS, HOST, LiveService, day, live_service
from benchmarks.timing import print_table, readable

# Nodes and subscribers.
SHAPES = ((100, 1), (10_000, 1), (100, 1000))
_SURGE = 10
_ROUND_SECONDS = 60


async def _hear_round(subscriber: ClientConnection) -> float:
    """When the first alert message came. Returns at the tick that follows it."""
    heard = None
    while b'"type":"tick"' not in await subscriber.recv(decode=False):
        heard = heard or time.perf_counter()
    if heard is None:
        raise RuntimeError("the surge raised no alert")
    return heard


async def measure(service: LiveService, node_count: int, subscriber_count: int, rounds: int) -> list[str]:
    name, random = f"delivery-{node_count}-{subscriber_count}", np.random.default_rng(0)
    ids = service.create(name, node_count)
    for number in range(HISTORY_DAYS):
        service.post_day(name, number, ids, random.poisson(100, node_count).tolist())
    service.wait_for_ticks(name)
    address = f"ws://{HOST}:{service.port}/v1/networks/{name}/stream"
    waits, spreads = [], []
    async with AsyncExitStack() as stack:
        subscribers = [await stack.enter_async_context(connect(address, proxy=None)) for _ in range(subscriber_count)]
        used = service.processor_seconds() | {"subscribers": time.process_time()}
        for number in range(HISTORY_DAYS, HISTORY_DAYS + rounds):
            counts = random.poisson(100, node_count)
            counts[number % node_count] *= _SURGE
            service.post_day(name, number, ids, counts.tolist(), close=False)
            hearing = asyncio.gather(*map(_hear_round, subscribers))
            await asyncio.sleep(0)  # Every subscriber is waiting before the clock starts.
            began = time.perf_counter()
            await asyncio.to_thread(service.call, "POST", f"/v1/networks/{name}/ticks", {"through": day(number)})
            heard = np.array(await asyncio.wait_for(hearing, _ROUND_SECONDS))
            waits.append(heard - began)
            spreads.append(heard - heard.min())
        after = service.processor_seconds() | {"subscribers": time.process_time()}
    costs = ", ".join(f"{role} {readable((after[role] - used[role]) / rounds)}" for role in used)
    service.call("DELETE", f"/v1/networks/{name}")
    spread = readable(np.percentile(spreads, 99)) if subscriber_count > 1 else ""
    return [f"{node_count:,}", f"{subscriber_count:,}", *map(readable, np.percentile(waits, [50, 99])), spread, costs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    rounds = parser.parse_args().rounds
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    with live_service() as service:
        print_table(
            "From the closing request to the alert, with its tick; all subscribers share one client process",
            [
                "Nodes",
                "Subscribers",
                "Median",
                "99th percentile",
                "The same, from the first subscriber",
                "Processor time a round",
            ],
            [asyncio.run(measure(service, *shape, rounds)) for shape in SHAPES],
        )


if __name__ == "__main__":
    main()
