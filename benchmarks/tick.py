"""The engine's tick with the default detectors, with no server.

    python -m benchmarks.tick large              # 598,300 nodes, beside one PyGSP transform
    python -m benchmarks.tick minutes            # minute slices, with a young and a full window
    python -m benchmarks.tick backtests [DATA]   # `upwell detect` on three million counts, beside the first release

DATA is a folder that holds `darpa-1998` and `bay-bikes-2014`, which are then timed too.
`benchmarks.workers large` has the same network's time and memory in a real worker.
"""

import argparse
import os
import resource
import subprocess
import tempfile
import time
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from statistics import mean, median

import numpy as np

from benchmarks.feeds import COUNT
from benchmarks.graphs import ball_region, nearest_neighbour_graph
from benchmarks.live_service import HISTORY_DAYS, day
from benchmarks.released import released_path
from benchmarks.timing import megabytes, print_table, readable
from benchmarks.wavelets import ORDER, SIZES, peer_bank
from upwell.arrays import Floats
from upwell.domain.counts import Column, SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.tick import Tick
from upwell.domain.topology import Topology
from upwell.engine.engine import Engine
from upwell.graph import Graph
from upwell_cli.server.child import upwell_command

_TIMED_DAYS = 5
_EVENT_NODES, _SURGE = 50, 3
_DENSE_NODES, _DENSE_DAYS, _ROUNDS = 25_000, 120, 3
_HOURLY = {
    "darpa-1998": ["--slice", "1h"],
    "bay-bikes-2014": ["--slice", "1h", "--timezone", "America/Los_Angeles", "--empty-slice", "zero"],
}
_MINUTE_NODES, _TIMED_MINUTES = 1000, 240
_YOUNG_DAYS, _FULL_DAYS = 2, 31


class _Stream:
    """An engine on places joined to their five nearest, with Poisson counts that average 20."""

    def __init__(self, node_count: int, settings: Settings) -> None:
        self.graph, self.random = nearest_neighbour_graph(node_count), np.random.default_rng(0)
        self.levels = self.random.gamma(2, 10, node_count)
        topology = Topology.plain([f"n{number}" for number in range(node_count)], self.graph.edges)
        self.engine = Engine(Network("benchmark", settings, topology))
        self._first = settings.clock.slice_of(datetime.fromisoformat(day(0)))

    def tick(self, number: int, factors: Floats | float = 1) -> tuple[float, Tick]:
        """The wall time, and the tick."""
        values = self.random.poisson(self.levels * factors).astype(np.float64)
        counts = SliceCounts(self._first + number, {COUNT: Column(np.arange(len(values), dtype=np.int32), values)})
        began = time.perf_counter()
        *_, tick = self.engine.run([counts], counts.slice)
        return time.perf_counter() - began, tick


def large(nodes: int) -> None:
    stream = _Stream(nodes, Settings())
    for number in range(HISTORY_DAYS):
        stream.tick(number)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    bank, signal = peer_bank(stream.graph), stream.random.standard_normal(nodes)
    calm, eventful, peer = [], [], []
    for number in range(HISTORY_DAYS, HISTORY_DAYS + _TIMED_DAYS):
        calm.append(stream.tick(number)[0])
        began = time.perf_counter()
        bank.filter(signal, method="chebyshev", order=ORDER)
        peer.append(time.perf_counter() - began)
    for number in range(HISTORY_DAYS + _TIMED_DAYS, HISTORY_DAYS + 2 * _TIMED_DAYS):
        factors = np.ones(nodes)
        factors[ball_region(stream.graph, _EVENT_NODES, stream.random)] = _SURGE
        seconds, tick = stream.tick(number, factors)
        if not any(message.type == "alert.opened" for message in tick.messages):
            raise RuntimeError(f"the surge on {day(number)} opened no alert")
        eventful.append(seconds)
    rows = [
        [name, readable(median(times)), readable(max(times)), f"{median(times) / median(peer):.2f}"]
        for name, times in (("A calm tick", calm), ("A tick that opens an alert", eventful), ("PyGSP", peer))
    ]
    title = f"{nodes:,} nodes, daily slices; the peak before PyGSP was loaded is {megabytes(peak)}"
    print_table(title, ["Work", "Median", "Longest", "Of PyGSP's time"], rows)


def minutes() -> None:
    rows = []
    for days in (_YOUNG_DAYS, _FULL_DAYS):
        stream, start = _Stream(_MINUTE_NODES, Settings(slice="1m")), days * 24 * 60
        # The window pools minutes by the hour, so one slice an hour fills it to its full size.
        for number in range(0, start, 60):
            stream.tick(number)
        times = [stream.tick(number)[0] for number in range(start, start + _TIMED_MINUTES)]
        figures = map(readable, (median(times), mean(times), max(times)))
        rows.append([f"{days} days", *figures, megabytes(len(stream.engine.snapshot()))])
    columns = ["History", "Median tick", "Mean", "Longest", "Snapshot"]
    print_table(f"{_MINUTE_NODES:,} series, minute slices, a 30-day baseline", columns, rows)


def backtests(data: Path | None) -> None:
    with tempfile.TemporaryDirectory() as dense:
        _write_folder(Path(dense), nearest_neighbour_graph(_DENSE_NODES))
        runs = {
            f"Dense: {_DENSE_NODES:,} nodes, {_DENSE_DAYS} days": ([dense], {}),
            "The same with the first release": ([dense], {"PYTHONPATH": released_path()}),
            **{name: ([str(data / name), *flags], {}) for name, flags in _HOURLY.items() if data},
        }
        # The first round may compile, and the rounds alternate so that a busy spell hits all alike.
        rounds = [[_run_detect(*run) for run in runs.values()] for _ in range(1 + _ROUNDS)][1:]
    medians = np.median(rounds, axis=0)
    rows = [
        [name, readable(seconds), f"{seconds / medians[0, 0]:.2f}", megabytes(peak)]
        for name, (seconds, peak) in zip(runs, medians, strict=True)
    ]
    print_table("upwell detect", ["Counts", "Processor time", "Against the first row", "Peak memory"], rows)


def _write_folder(path: Path, graph: Graph) -> None:
    def write(name: str, header: str, lines: Iterable[str]) -> None:
        with (path / name).open("w") as file:
            file.write(header + "\n")
            file.writelines(lines)

    random = np.random.default_rng(0)
    levels = random.gamma(2, 10, graph.node_count)
    days = ((day(number), random.poisson(levels).tolist()) for number in range(_DENSE_DAYS))
    write("nodes.csv", "id", (f"n{node}\n" for node in range(graph.node_count)))
    write("edges.csv", "source,target", (f"n{source},n{target}\n" for source, target in graph.edges.tolist()))
    lines = (f"{date},n{node},{count}\n" for date, counts in days for node, count in enumerate(counts))
    write("counts.csv", "time,node,count", lines)


def _run_detect(arguments: list[str], variables: dict[str, str]) -> tuple[float, int]:
    """The whole command's processor time, and its peak memory in bytes on Linux."""
    command, quiet = upwell_command("detect", *arguments, "--format", "csv"), subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, env=os.environ | variables) as run:
        _, status, usage = os.wait4(run.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    parsers = {run: commands.add_parser(run.__name__) for run in (large, minutes, backtests)}
    for run, command in parsers.items():
        command.set_defaults(run=run)
    parsers[large].add_argument("nodes", type=int, nargs="?", default=SIZES[-1])
    parsers[backtests].add_argument("data", type=Path, nargs="?")
    arguments = vars(parser.parse_args())
    arguments.pop("run")(**arguments)


if __name__ == "__main__":
    main()
