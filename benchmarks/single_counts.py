"""One count a request, from one client and from 64, on one api process: today's and the first release's in turns."""

import argparse
import asyncio
import json
import time
from dataclasses import dataclass, field

import numpy as np
import uvloop

from benchmarks.live_service import HOST, day
from benchmarks.real_workers import Rig, processor_seconds, rig
from benchmarks.released import released_path
from benchmarks.timing import print_table, readable
from tests.support.deployment import Server
from upwell_store.formats.frames import fold_frames

_NODES = [f"n{number}" for number in range(1000)]
_ROUNDS = 10


@dataclass
class Tally:
    waits: list[float] = field(default_factory=list)
    seconds: float = 0
    api_seconds: float = 0
    redis_seconds: float = 0


def _request(name: str, node: str) -> bytes:
    body = json.dumps({"counts": [{"time": day(0), "node": node, "count": 1}]})
    head = f"POST /v1/networks/{name}/counts HTTP/1.1\r\nHost: {HOST}\r\nContent-Type: application/json\r\n"
    return f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode()


class _Client(asyncio.Protocol):
    """Posts again as soon as it is answered. It is bare, since it shares the processors with what it measures."""

    def __init__(self, requests: list[bytes], deadline: float, waits: list[float]) -> None:
        self._requests, self._deadline, self._waits = requests, deadline, waits
        self._answer, self.done = b"", asyncio.get_running_loop().create_future()

    def connection_made(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._send()

    def data_received(self, data: bytes) -> None:
        self._answer += data
        if self._answer.endswith(b"}\n"):
            self._waits.append(time.perf_counter() - self._began)
            if self._answer.startswith(b"HTTP/1.1 200"):
                self._answer = b""
            self._send()

    def connection_lost(self, _: Exception | None) -> None:
        self.done.set_result(self._answer)

    def _send(self) -> None:
        self._began = time.perf_counter()
        if self._answer or self._began >= self._deadline:
            self._transport.close()
        else:
            self._transport.write(self._requests[len(self._waits) % len(self._requests)])


async def _post(port: int, requests: list[bytes], deadline: float, waits: list[float]) -> None:
    _, client = await asyncio.get_running_loop().create_connection(
        lambda: _Client(requests, deadline, waits), HOST, port
    )
    if refusal := await client.done:
        raise RuntimeError(refusal.decode())


async def _turn(running: Rig, api: Server, name: str, clients: int, seconds: float, tally: Tally) -> None:
    requests = [_request(name, node) for node in _NODES]
    used, began = [processor_seconds([each]) for each in (api, running.redis)], time.perf_counter()
    await asyncio.gather(*(_post(api.port, requests, began + seconds, tally.waits) for _ in range(clients)))
    tally.seconds += time.perf_counter() - began
    tally.api_seconds += processor_seconds([api]) - used[0]
    tally.redis_seconds += processor_seconds([running.redis]) - used[1]


async def measure(running: Rig, apis: dict[str, Server], clients: int, seconds: float) -> list[list[str]]:
    tallies = {version: Tally() for version in apis}
    for version, api in apis.items():
        definition = {"nodes": [{"id": node} for node in _NODES], "auto_close": False}
        api.http.put(f"/v1/networks/{version}-{clients}", json=definition).raise_for_status()
    for _ in range(_ROUNDS):
        for version, api in apis.items():
            await _turn(running, api, f"{version}-{clients}", clients, seconds / _ROUNDS, tallies[version])
    rows, rates = [], {version: len(tally.waits) / tally.seconds for version, tally in tallies.items()}
    for version, tally in tallies.items():
        lease, answered = await running.store.take_lease(f"{version}-{clients}"), len(tally.waits)
        ((number, log),) = (await lease.read_slices(0, 10**6, 1))[0].items()
        if (stored := sum(each.values.sum() for each in fold_frames(number, log, ()).columns.values())) != answered:
            raise SystemExit(f"{answered} counts were acknowledged, but {stored} were stored")
        times = (*np.percentile(tally.waits, [50, 99]), tally.api_seconds / answered, tally.redis_seconds / answered)
        ratio = rates[version] / rates["released"]
        rows.append([str(clients), version, f"{rates[version]:,.0f}", f"{ratio:.1f}", *map(readable, times)])
    return rows


async def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=6, help="for each row")
    seconds = parser.parse_args().seconds
    async with rig() as running:
        apis = {
            version: running.deployment.start_api(redis_dir=running.redis.folder, python_path=path)
            for version, path in (("released", released_path()), ("today", None))
        }
        rows = [row for clients in (1, 64) for row in await measure(running, apis, clients, seconds)]
    columns = ["Clients", "Version", "Requests a second", "Ratio", "Median", "99th percentile", "Api", "Redis"]
    print_table("One count a request. The last two are processor time for each.", columns, rows)


if __name__ == "__main__":
    uvloop.run(main())
