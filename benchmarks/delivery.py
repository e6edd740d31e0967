"""The time from the request that closes a slice to its alert at each websocket subscriber."""

import argparse
import asyncio
import gc
import resource
import time
from collections import Counter
from contextlib import AsyncExitStack

import numpy as np
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.live_service import HISTORY_DAYS, HOST, LiveService, day, live_service
from benchmarks.timing import print_table, readable

# Nodes and subscribers.
SHAPES = ((100, 1), (10_000, 1), (100, 1000))
_SURGE = 10
_SURGE_EVERY = 5
_ROUND_SECONDS = 60


async def _hear(subscriber: ClientConnection, number: int) -> float | None:
    """When the first alert message came, if one did. Returns at the tick of that day."""
    heard, tick = None, f'"type":"tick","slice":"{day(number)}'.encode()
    while tick not in (message := await subscriber.recv(decode=False)):
        if heard is None and b'"type":"alert.' in message:
            heard = time.perf_counter()
    return heard


async def _close(service: LiveService, name: str, number: int, subscribers: list[ClientConnection]) -> list[float]:
    """The seconds from closing a day until each subscriber that heard of an alert did so."""
    hearing = asyncio.gather(*(_hear(subscriber, number) for subscriber in subscribers))
    await asyncio.sleep(0)  # Every subscriber is waiting before the clock starts.
    began = time.perf_counter()
    await asyncio.to_thread(service.call, "POST", f"/v1/networks/{name}/ticks", {"through": day(number)})
    return [heard - began for heard in await asyncio.wait_for(hearing, _ROUND_SECONDS) if heard]


async def measure(service: LiveService, node_count: int, subscriber_count: int, rounds: int) -> list[str]:
    name, random = f"delivery-{node_count}-{subscriber_count}", np.random.default_rng(0)
    ids = service.create(name, node_count)
    for number in range(HISTORY_DAYS):
        service.post_day(name, number, ids, random.poisson(100, node_count).tolist())
    service.wait_for_ticks(name)
    address = f"ws://{HOST}:{service.port}/v1/networks/{name}/stream"
    waits, used = [], Counter[str]()
    async with AsyncExitStack() as stack:
        subscribers = [await stack.enter_async_context(connect(address, proxy=None)) for _ in range(subscriber_count)]
        gc.freeze()  # Else this process's collections, over all of its connections, would be charged to the server.
        for number in range(HISTORY_DAYS, HISTORY_DAYS + rounds * _SURGE_EVERY):
            counts, surges = random.poisson(100, node_count), number % _SURGE_EVERY == 0
            counts[number % node_count] *= _SURGE if surges else 1
            service.post_day(name, number, ids, counts.tolist(), close=False)
            before = service.processor_seconds() | {"subscribers": time.process_time()}
            heard = await _close(service, name, number, subscribers)
            if surges:
                if len(heard) < subscriber_count:
                    raise RuntimeError(f"only {len(heard)} subscribers heard of the surge on {day(number)}")
                waits.append(heard)
                used.update(service.processor_seconds() | {"subscribers": time.process_time()})
                used.subtract(before)
    service.call("DELETE", f"/v1/networks/{name}")
    spreads = waits - np.min(waits, axis=1, keepdims=True)
    return [
        f"{node_count:,}",
        f"{subscriber_count:,}",
        *map(readable, np.percentile(waits, [50, 99])),
        readable(np.percentile(spreads, 99)) if subscriber_count > 1 else "",
        ", ".join(f"{role} {readable(seconds / rounds)}" for role, seconds in used.items()),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=20)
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
