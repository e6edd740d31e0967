import os
import signal
import time

from tests.support.process_tree import children_of, living_processes
from tests.support.waiting import wait_until
from upwell_cli.server.child import Child
from upwell_cli.server.supervisor import Supervisor


def test_what_a_child_forked_ends_with_it():
    child = Child(["sh", "-c", "sleep 60 & wait"])
    [grandchild] = wait_until(lambda: children_of(child.pid))
    assert child.wait(0) == -signal.SIGKILL
    wait_until(lambda: grandchild not in living_processes())


def test_a_child_that_loses_its_guard_is_replaced():
    started = []

    def start():
        started.append(Child(["sleep", "60"]))
        return started[-1]

    with Supervisor({"sleeper": start}) as supervisor:
        supervisor.keep_running()
        os.kill(os.getpgid(started[0].pid), signal.SIGKILL)
        wait_until(lambda: len(started) == 2)
    assert [child.exit_code for child in started] == [-signal.SIGKILL, -signal.SIGTERM]


def test_a_child_that_keeps_failing_waits_longer_each_time():
    times = []

    def start():
        times.append(time.monotonic())
        return Child(["false"])

    with Supervisor({"failure": start}) as supervisor:
        supervisor.keep_running()
        wait_until(lambda: len(times) >= 3)
    assert times[1] - times[0] >= 0.2
    assert times[2] - times[1] >= 0.6
