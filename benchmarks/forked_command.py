"""Upwell's commands as real processes that start in a moment, for runs that kill them a hundred times.

Each is forked from a server that has imported this module, and with it has loaded the api, the worker and the kernels.
"""

import multiprocessing
import os
import signal
import sys
import threading
from pathlib import Path
from typing import Self

import upwell_cli.server.worker_process  # noqa: F401
import upwell_service.server  # noqa: F401
from benchmarks.feeds import grid_feed, unbroken_run
from tests.support.processes import clean_environment
from upwell_cli.main import main

_feed = grid_feed("warm-up", 45, side=3, every=5)
unbroken_run(_feed.network, _feed.slices())

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload([__name__])


class ForkedCommand:
    """`upwell ARGUMENTS`. As a context manager it starts, and is killed at the end."""

    def __init__(self, log_path: Path, *arguments: str) -> None:
        self._arguments = (log_path, arguments)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def start(self) -> None:
        self._process = _forks.Process(target=_run, args=self._arguments)
        self._process.start()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()

    def freeze(self) -> None:
        os.kill(self._process.pid, signal.SIGSTOP)

    def thaw(self) -> None:
        os.kill(self._process.pid, signal.SIGCONT)


def _run(log_path: Path, arguments: tuple[str, ...]) -> None:
    with log_path.open("ab") as log:
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
    for name in os.environ.keys() - clean_environment().keys():
        del os.environ[name]
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sys.argv = ["upwell", *arguments]
    main()


def _end_with_parent() -> None:
    multiprocessing.parent_process().join()
    os._exit(1)
