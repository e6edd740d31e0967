"""`python -m tests.workers.mortal_workers REDIS_URL` runs one worker after another, and prints a line for each death.

A tick of a network whose `min_count` is `LETHAL` kills the process. Ticks wait a moment for each other, so that a
harmless network is at work beside the lethal one wherever the worker allows that.
"""

import asyncio
import os
import signal
import sys
import threading
from contextlib import suppress

from benchmarks.feeds import grid_feed, unbroken_run
from upwell.engine.engine import Engine
from upwell_store.work import roster
from upwell_workers import worker

LETHAL = 13


def _arm():
    run, together = Engine.run, threading.Barrier(2, timeout=0.3)

    def deadly(engine, slices, through):
        lethal = engine._settings.min_count == LETHAL
        with suppress(threading.BrokenBarrierError):
            together.wait()
            if not lethal:  # Still at work when the other strikes.
                threading.Event().wait()
        if lethal:
            os.kill(os.getpid(), signal.SIGKILL)
        return run(engine, slices, through)

    Engine.run = deadly


def main(url):
    feed = grid_feed("loads the kernels once", 3, side=2)
    unbroken_run(feed.network, feed.slices())
    roster.ABSENT_SECONDS, worker.BEAT_SECONDS = 0.2, 0.05
    _arm()
    while os.fork():
        os.wait()
        print("died", flush=True)
    asyncio.run(worker.run_worker(url, asyncio.Event()))


if __name__ == "__main__":
    main(*sys.argv[1:])
