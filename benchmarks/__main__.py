"""Prints every figure of docs/performance.md. Each benchmark runs in a process of its own."""

import argparse
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# It measures bytes and takes the longest, so it runs beside those that count processor time.
STORAGE = "storage"
BY_PROCESSOR_TIME = ("streaming_peer {data}/nab-tweets", "scaling", "subgraph", "netspot", "posts cost")
# These have the machine to themselves.
BY_WALL_TIME = ("tick large", "tick backtests {data}", "wavelets", "ingest", "single_counts", "delivery")


def run(line: str, data: Path | None) -> bool:
    """Whether it succeeded. Its output is printed in one piece."""
    if "{data}/" in line and data is None:
        print(f"Left out for lack of --data: {line}", flush=True)
        return True
    module, *arguments = (word.format(data=data) for word in line.split() if data or word != "{data}")
    command, began = ["-m", f"benchmarks.{module}", *arguments], time.monotonic()
    done = subprocess.run([sys.executable, *command], stdout=subprocess.PIPE, text=True, check=False)
    print(f"$ python {' '.join(command)}  # {time.monotonic() - began:.0f} s\n{done.stdout}", flush=True)
    return not done.returncode


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="holds the public data sets, as data folders")
    data = parser.parse_args().data
    with ThreadPoolExecutor(1) as beside:
        storage = beside.submit(run, STORAGE, data)
        succeeded = {line: run(line, data) for line in BY_PROCESSOR_TIME} | {STORAGE: storage.result()}
    succeeded |= {line: run(line, data) for line in BY_WALL_TIME}
    if failed := [line for line, good in succeeded.items() if not good]:
        raise SystemExit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
