"""Real processes that a test can stop, kill, freeze and start again. None outlives the test run."""

import os
import random
import signal
import socket

from tests.support.waiting import wait_until
from upwell_cli.server.child import Child

# Below the range that outgoing connections draw from, so a port stays free while its process restarts.
# UPWELL_TEST_PORTS=FIRST-LAST gives another range.
_FIRST_PORT, _LAST_PORT = map(int, os.environ.get("UPWELL_TEST_PORTS", "15000-31999").split("-"))
_handed_out = set()


def free_port():
    while True:
        port = random.SystemRandom().randint(_FIRST_PORT, _LAST_PORT)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        if port not in _handed_out:
            _handed_out.add(port)
            return port


def clean_environment(**variables):
    """This process's environment without the developer's own Upwell settings."""
    return {name: value for name, value in os.environ.items() if not name.startswith("UPWELL_")} | variables


class Process:
    """`start()` returns once `is_ready()` holds. As a context manager it starts, and is killed at the end."""

    def __init__(self, command, log_path, environment=None):
        self.command = [str(part) for part in command]
        self.log_path = log_path
        self.environment = clean_environment(**(environment or {}))
        self._child = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.close()

    @property
    def pid(self):
        return self._child.pid

    @property
    def running(self):
        return self._child is not None and self._child.running

    @property
    def log(self):
        """Everything it has written to standard output and error, over all of its starts."""
        return self.log_path.read_text(errors="replace")

    def is_ready(self):
        return True

    def start(self, wait=True):
        assert not self.running
        self.kill()
        with self.log_path.open("ab") as log:
            self._child = self._spawn(log)
        if wait:
            self.wait_until(self.is_ready, "it to start")
        return self

    def _spawn(self, log):
        return Child(self.command, self.environment, log)

    def wait_until(self, condition, what, timeout=90):
        """Like `wait_until`, but fails at once, and with the log, if the process ends."""

        def check():
            assert self.running, f"{self.command} ended while we waited for {what}:\n{self.log}"
            return condition()

        return wait_until(check, what, timeout)

    def wait(self, timeout=60):
        """Its exit code, once it has ended by itself."""
        return self._child.wait(timeout)

    def send_signal(self, number):
        self._child.send_signal(number)

    def stop(self):
        """SIGTERM. Returns the exit code."""
        self._child.terminate()
        self.thaw()
        return self.wait()

    def kill(self):
        if self._child is not None:
            self._child.wait(0)

    def close(self):
        """Ends it when its test is over. Under scripts/coverage it first gets the time to write what it reached."""
        if "COVERAGE_FILE" in os.environ and self.running:
            self._child.terminate()
            self.thaw()
            self.wait(5)
        self.kill()

    def restart(self):
        self.kill()
        return self.start()

    def freeze(self):
        self.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.send_signal(signal.SIGCONT)
