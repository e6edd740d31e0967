"""A process that cannot outlive the one that started it."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import IO, Any

# The guard waits on a pipe that only we hold. However we end, the kernel closes it, and the guard kills its own
# process group: the child and whatever that forked. Unlike PR_SET_PDEATHSIG this works on macOS and from any thread.
_GUARD = ["/bin/sh", "-c", "trap '' HUP INT TERM; read -r _; kill -s KILL 0"]


class Child:
    """Runs `command` in a process group of its own, so a terminal's Ctrl-C reaches only the parent."""

    def __init__(
        self,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        output: IO[bytes] | None = None,
        inherited_files: Sequence[int] = (),
    ) -> None:
        self._guard: subprocess.Popen[bytes] | None = None
        grouping: dict[str, Any] = {}
        if sys.platform != "win32":
            self._guard = subprocess.Popen(
                _GUARD, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, process_group=0
            )
            grouping = {"process_group": self._guard.pid, "pass_fds": inherited_files}
        try:
            self._process = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **grouping
            )
        except OSError:
            self._release_guard()
            raise

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def exit_code(self) -> int | None:
        return self._process.poll()

    @property
    def running(self) -> bool:
        """False also once the guard is gone, because the child could then outlive us."""
        return self.exit_code is None and (self._guard is None or self._guard.poll() is None)

    def send_signal(self, number: int) -> None:
        self._process.send_signal(number)

    def terminate(self) -> None:
        """Ask the child to end, and return at once."""
        self._process.terminate()

    def wait(self, patience: float) -> int:
        """Give the child `patience` seconds to end, then kill whatever is left of it. Returns its exit code."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        self._process.kill()
        self._release_guard()
        return self._process.wait()

    def _release_guard(self) -> None:
        if self._guard is not None and self._guard.stdin is not None:
            self._guard.stdin.close()
            self._guard.wait()


def upwell_command(*arguments: str, module: str = "upwell_cli") -> list[str]:
    """`upwell ARGUMENTS` under this interpreter. With -P, a folder named like one of our packages cannot shadow it."""
    return [sys.executable, "-P", "-m", module, *arguments]
