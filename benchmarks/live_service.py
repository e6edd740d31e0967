"""A real `upwell serve` on loopback, with its durable embedded server, for the benchmarks that go through HTTP."""

import http.client
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from benchmarks.graphs import nearest_neighbour_graph
from tests.support.processes import free_port
from upwell_cli.server.child import upwell_command

HOST = "127.0.0.1"
# Past the warm-up and a full baseline, so that every detector runs on every tick.
HISTORY_DAYS = 45
_START_SECONDS = 60


def day(number: int) -> str:
    return (date(2020, 1, 1) + timedelta(number)).isoformat()


class LiveService:
    """Its client is the standard library's, which takes little of the processors that it shares with the server."""

    def __init__(self, port: int, pid: int) -> None:
        self.port = port
        self._pid = pid
        self.connection = http.client.HTTPConnection(HOST, port, timeout=600)

    def call(self, method: str, path: str, body: Any = None) -> Any:
        self.send(method, path, body)
        return self.receive()

    def send(self, method: str, path: str, body: Any = None) -> None:
        payload = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        self.connection.request(method, path, payload, {"Content-Type": "application/json"})

    def receive(self) -> Any:
        response = self.connection.getresponse()
        text = response.read()
        if response.status >= 300:
            raise RuntimeError(f"the server answered {response.status}: {text.decode()}")
        return json.loads(text or "null")

    def create(self, name: str, node_count: int, **settings: Any) -> list[str]:
        """A daily network of places joined to their five nearest. Returns its ids."""
        ids = [f"n{number:06}" for number in range(node_count)]
        pairs = nearest_neighbour_graph(node_count).edges.tolist()
        graph = {
            "nodes": [{"id": node} for node in ids],
            "edges": [{"source": ids[a], "target": ids[b]} for a, b in pairs],
        }
        self.call("PUT", f"/v1/networks/{name}", graph | {"auto_close": False} | settings)
        return ids

    def post_day(self, name: str, number: int, ids: list[str], counts: list[int], close: bool = True) -> None:
        body = {"time": day(number), "node": ids, "count": counts}
        self.call("POST", f"/v1/networks/{name}/counts?close={close}", body)

    def wait_for_ticks(self, name: str) -> None:
        while (status := self.call("GET", f"/v1/networks/{name}?wait=60")["status"])["pending_slices"]:
            if status["error"]:
                raise RuntimeError(status["error"])

    def processes(self) -> dict[str, Path]:
        """The /proc folder of "api", "worker" and "redis". Empty where there is no /proc."""
        found = {}
        for children in Path(f"/proc/{self._pid}/task").glob("*/children"):
            for folder in (Path("/proc", pid) for pid in children.read_text().split()):
                words = (folder / "cmdline").read_text().split("\0")
                if (
                    role := "redis"
                    if "-server" in Path(words[0].partition(" ")[0]).name
                    else next((w for w in words if w in ("api", "worker")), "")
                ):
                    found[role] = folder
        return found

    def processor_seconds(self) -> dict[str, float]:
        stats = {
            role: (path / "stat").read_text().rpartition(")")[2].split() for role, path in self.processes().items()
        }
        return {role: (int(stat[11]) + int(stat[12])) / os.sysconf("SC_CLK_TCK") for role, stat in stats.items()}


@contextmanager
def live_service(port: int = 0) -> Iterator[LiveService]:
    """On any free port, unless one is given."""
    port = port or free_port()
    environment = {name: value for name, value in os.environ.items() if not name.startswith("UPWELL_")}
    # /tmp may be held in memory, where an fsync costs nothing.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        command = upwell_command("serve", "--port", str(port), "--data-dir", folder, "--log-level", "warning")
        with subprocess.Popen(command, env=environment) as process:
            try:
                service = LiveService(port, process.pid)
                _wait_until_ready(service)
                yield service
            finally:
                process.terminate()


def _wait_until_ready(service: LiveService) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline:
        with suppress(OSError, RuntimeError):
            if service.call("GET", "/readyz")["workers"]:
                return
        service.connection.close()
        time.sleep(0.1)
    raise RuntimeError("the server did not start")
