"""How a command that runs for ever is told to stop."""

import _thread
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_AGAIN_SECONDS = 0.05


@contextmanager
def until_signalled() -> Iterator[None]:
    """Ctrl-C or SIGTERM ends the block, once and quietly. Further signals cannot cut its cleaning up short."""
    stopping = False

    def interrupt(*_: object) -> None:
        nonlocal stopping
        if not stopping:
            stopping = True
            raise KeyboardInterrupt

    def interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops what is raised in a callback from C, and numba's compiler makes many."""
        nonlocal stopping
        if lost.exc_type is KeyboardInterrupt:
            stopping = False
            threading.Timer(_AGAIN_SECONDS, _thread.interrupt_main).start()
        else:
            sys.__unraisablehook__(lost)

    sys.unraisablehook = interrupt_again
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    with suppress(KeyboardInterrupt):
        yield


def sleep_for_ever() -> None:
    while True:
        time.sleep(1)  # Short, because a signal that lands on another thread does not wake this one.
