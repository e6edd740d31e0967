"""The time from the request that closes a slice to its alert at each websocket subscriber."""

import argparse
import gc
import resource
import selectors
import socket
import time
from collections import Counter
from contextlib import ExitStack

import numpy as np
from websockets.client import ClientProtocol
from websockets.frames import Frame
from websockets.protocol import State
from websockets.uri import parse_uri

from benchmarks.live_service import HISTORY_DAYS, HOST, LiveService, day, live_service
from benchmarks.timing import print_table, readable

# Nodes and subscribers.
SHAPES = ((100, 1), (10_000, 1), (100, 1000))
_SURGE = 10
_SURGE_EVERY = 5
_ROUND_SECONDS = 60
_READ_BYTES = 1 << 16


class Subscriber:
    """Notes when bytes arrive and parses them after the round, since it shares the processors with the server."""

    def __init__(self, link: socket.socket, address: str) -> None:
        self._link, self._protocol = link, ClientProtocol(parse_uri(address))
        self._arrivals: list[tuple[float, bytes]] = []
        self._protocol.send_request(self._protocol.connect())
        self._reply()
        while not self._protocol.events_received():
            self._protocol.receive_data(self._read())
        if self._protocol.state is not State.OPEN:
            raise RuntimeError(f"the stream was refused: {self._protocol.handshake_exc}")

    def receive(self, last: bytes) -> bool:
        """Whether `last` has come."""
        self._arrivals.append((time.perf_counter(), self._read()))
        return last in b"".join(data for _, data in self._arrivals[-2:])

    def first_alert(self) -> float | None:
        """When this round's first alert message was complete, if one came."""
        heard = []
        for moment, data in self._arrivals:
            self._protocol.receive_data(data)
            frames = (event for event in self._protocol.events_received() if isinstance(event, Frame))
            heard += [moment for frame in frames if b'"type":"alert.' in frame.data]
        self._arrivals.clear()
        self._reply()
        return min(heard, default=None)

    def _read(self) -> bytes:
        if not (data := self._link.recv(_READ_BYTES)):
            raise RuntimeError("the server closed a stream")
        return data

    def _reply(self) -> None:
        for data in self._protocol.data_to_send():
            self._link.sendall(data)


def _close(service: LiveService, name: str, number: int, selector: selectors.BaseSelector) -> list[float]:
    """The seconds from closing a day until each subscriber that heard of an alert did so."""
    subscribers = [key.data for key in selector.get_map().values()]
    tick, waiting = f'"type":"tick","slice":"{day(number)}'.encode(), set(subscribers)
    began = time.perf_counter()
    service.send("POST", f"/v1/networks/{name}/ticks", {"through": day(number)})
    while waiting:
        if time.perf_counter() - began > _ROUND_SECONDS:
            raise RuntimeError(f"{len(waiting)} subscribers did not get the tick of {day(number)}")
        waiting.difference_update(key.data for key, _ in selector.select(1) if key.data.receive(tick))
    service.receive()
    return [heard - began for subscriber in subscribers if (heard := subscriber.first_alert())]


def measure(service: LiveService, node_count: int, subscriber_count: int, rounds: int) -> list[str]:
    name, random = f"delivery-{node_count}-{subscriber_count}", np.random.default_rng(0)
    ids = service.create(name, node_count)
    for number in range(HISTORY_DAYS):
        service.post_day(name, number, ids, random.poisson(100, node_count).tolist())
    service.wait_for_ticks(name)
    address = f"ws://{HOST}:{service.port}/v1/networks/{name}/stream"
    waits, used = [], Counter[str]()
    with ExitStack() as stack, selectors.DefaultSelector() as selector:
        for _ in range(subscriber_count):
            link = stack.enter_context(socket.create_connection((HOST, service.port), _ROUND_SECONDS))
            selector.register(link, selectors.EVENT_READ, Subscriber(link, address))
            link.setblocking(False)
        gc.freeze()  # Else this process's collections, over all of its connections, would be charged to the server.
        for number in range(HISTORY_DAYS, HISTORY_DAYS + rounds * _SURGE_EVERY):
            counts, surges = random.poisson(100, node_count), number % _SURGE_EVERY == 0
            counts[number % node_count] *= _SURGE if surges else 1
            service.post_day(name, number, ids, counts.tolist(), close=False)
            before = service.processor_seconds() | {"subscribers": time.process_time()}
            heard = _close(service, name, number, selector)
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
            [measure(service, *shape, rounds) for shape in SHAPES],
        )


if __name__ == "__main__":
    main()
