"""Finding the processes that a command has started."""

import subprocess

from tests.support.programs import require_program


def living_processes():
    """pid -> (parent's pid, command line), without those that have ended and only wait to be collected."""
    command = [require_program("ps", "procps"), "-Awwo", "pid=,ppid=,stat=,args="]
    listing = subprocess.run(command, capture_output=True, text=True, check=True)
    rows = (line.split(None, 3) for line in listing.stdout.splitlines())
    return {int(pid): (int(parent), command) for pid, parent, state, command in rows if not state.startswith("Z")}


def children_of(pid):
    return {child: command for child, (parent, command) in living_processes().items() if parent == pid}
