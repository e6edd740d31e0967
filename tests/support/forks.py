"""Upwell's commands as real processes that start in a moment, each forked from one that has loaded everything."""

import multiprocessing
import os
import sys
import threading
from contextlib import suppress
from pkgutil import resolve_name

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.support.preloaded"])


class Fork:
    """`upwell ARGUMENTS`, with the interface of a `Child`. `constants` maps dotted names to values that they take."""

    def __init__(self, arguments, environment, log_path, constants):
        self._process = _FORKS.Process(target=_run, args=(arguments, environment, log_path, constants))
        self._process.start()
        self.pid = self._process.pid

    @property
    def running(self):
        return self._process.is_alive()

    def send_signal(self, number):
        if self.running:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self._process.terminate()

    def wait(self, patience):
        self._process.join(patience)
        self._process.kill()
        self._process.join()
        return self._process.exitcode


def _run(arguments, environment, log_path, constants):
    from upwell_cli.main import main

    with log_path.open("ab") as log:
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
    os.environ.clear()
    os.environ.update(environment)
    for name, value in constants.items():
        module, _, constant = name.rpartition(".")
        vars(resolve_name(module))[constant] = value
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sys.argv = ["upwell", *arguments]
    main()


def _end_with_parent():
    multiprocessing.parent_process().join()
    os._exit(1)
