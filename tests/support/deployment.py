"""Upwell's own commands as real processes. Keyword settings become variables: `token="x"` sets UPWELL_TOKEN."""

import httpx

from tests.support.forks import Fork
from tests.support.processes import Process, free_port
from upwell_cli.server.child import upwell_command


class Command(Process):
    """`upwell ARGUMENTS`. If `forked`, it skips the seconds of loading, and may be given other `constants`.

    With a `python_path`, it is the Upwell that is found there.
    """

    def __init__(self, arguments, log_path, *, forked=False, constants=None, python_path=None, **settings):
        variables = {f"UPWELL_{name.upper()}": str(value) for name, value in settings.items()}
        variables |= {"PYTHONPATH": python_path} if python_path else {}
        super().__init__(upwell_command(*arguments), log_path, variables)
        self._arguments, self._forked, self._constants = list(map(str, arguments)), forked, constants or {}

    def _spawn(self, log):
        if self._forked:
            return Fork(self._arguments, self.environment, self.log_path, self._constants)
        return super()._spawn(log)


class Server(Command):
    """`api`, `serve` or `demo` on a free port, which it keeps across restarts. `http` is a client with the token."""

    def __init__(self, arguments, log_path, **settings):
        self.port = settings.setdefault("port", free_port())
        self.url = f"http://127.0.0.1:{self.port}"
        self.websocket_url = f"ws://127.0.0.1:{self.port}"
        headers = {"Authorization": f"Bearer {settings['token']}"} if "token" in settings else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False, verify=False)
        super().__init__(arguments, log_path, **settings)

    def is_ready(self):
        try:
            return self.http.get("/healthz").is_success
        except httpx.TransportError:
            return False


class Deployment:
    """Any number of api and worker processes on one Redis. Leaving the `with` block kills them all.

    They are forked, so whoever measures their memory or their start passes `forked=False`.
    """

    def __init__(self, folder, redis_url, **settings):
        self._folder = folder
        self._settings = {"redis_url": redis_url, "forked": True} | settings
        self.processes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.close()

    def start_api(self, **settings):
        return self._start(Server, "api", settings)

    def start_worker(self, **settings):
        return self._start(Command, "worker", settings)

    def _start(self, kind, role, settings):
        process = kind([role], self._folder / f"{role}-{len(self.processes)}.log", **self._settings | settings)
        self.processes.append(process)
        return process.start()
