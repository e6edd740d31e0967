"""How long `upwell --help` takes, and the demo's replay on a first start and on a second.

python -m benchmarks.start_up
"""

import os
import socket
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.timing import median_seconds, print_table, readable
from upwell_cli.server.child import upwell_command


def replay(kernels: Path) -> list[str]:
    """Runs the demo on an empty data folder, with `kernels` as numba's cache."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("UPWELL_")}
    environment["NUMBA_CACHE_DIR"] = str(kernels)
    began, processor_began = time.time(), os.times()
    with tempfile.TemporaryDirectory() as folder:
        command = upwell_command("demo", "--port", str(port), "--data-dir", folder)
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as demo:
            finished = any("Replay finished" in line for line in demo.stdout or ())
            seconds = time.time() - began
            demo.terminate()
    if not finished:
        raise RuntimeError("the demo ended early")
    processor = sum(os.times()[2:4]) - sum(processor_began[2:4])
    compiled = sum(path.stat().st_mtime >= began for path in kernels.rglob("*.nbc"))
    return [readable(seconds), readable(processor), str(compiled)]


def main() -> None:
    commands = {"python -c pass": [sys.executable, "-c", "pass"], "upwell --help": upwell_command("--help")}
    calls = [partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL) for command in commands.values()]
    times = median_seconds(*calls, clock=time.perf_counter)
    rows = [[name, readable(seconds), "", ""] for name, seconds in zip(commands, times, strict=True)]
    with tempfile.TemporaryDirectory() as kernels:
        rows += [[f"upwell demo, {start} start", *replay(Path(kernels))] for start in ("first", "second")]
    print_table("Start-up", ["Command", "Time", "Processor time", "Kernels compiled"], rows)


if __name__ == "__main__":
    main()
