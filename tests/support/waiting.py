"""Waiting on conditions rather than sleeping."""

import time


def wait_until(condition, what="the condition", timeout=90, ignoring=()):
    """The first true value of `condition()`. Exceptions of the types in `ignoring` count as "not yet"."""
    deadline = time.monotonic() + timeout
    pause = 0.01
    while True:
        try:
            last = condition()
            if last:
                return last
        except ignoring as error:
            last = error
        if time.monotonic() > deadline:
            raise AssertionError(f"Waited {timeout} s for {what}; last saw {last!r}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.2)
