"""Upwell beside River's half-space trees, one model for each series, on five-minute counts with labelled spikes.

The folder is a data folder with `events.csv`, such as NAB's tweets. Each peer's threshold is chosen in hindsight, as
the lowest that raises no more other alarms than Upwell does.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from river.anomaly import HalfSpaceTrees

from benchmarks.peers import BURSTS, read_trial
from benchmarks.timing import print_table, readable
from upwell.arrays import Flags, Floats
from upwell.domain.durations import DAY
from upwell.domain.settings import Settings
from upwell.evaluation.trial import Trial, upwell_alarms

_DAY_SLICES = 288
_WARM_UP_DAYS = 2
_HOUR_SLICES = 12


@dataclass(frozen=True)
class Peer:
    """River's defaults are 10 trees of height 8 and a window of 250. It takes values from 0 to 1."""

    name: str
    scale: Callable[[Floats, float], Floats]  # takes the counts and the largest of the warm-up
    window: int = 250


PEERS = (
    Peer("defaults, on logarithms", lambda counts, top: np.log1p(counts) / np.log1p(100 * top)),
    Peer("a window of 2 days, on counts", lambda counts, top: counts / (10 * top), window=2 * _DAY_SLICES),
)


def half_space_scores(counts: Floats, peer: Peer) -> Floats:
    """Each slice is scored before it is learned from."""
    model, scores = HalfSpaceTrees(window_size=peer.window, seed=0), np.zeros(len(counts))
    present = np.flatnonzero(~np.isnan(counts))
    values = np.minimum(peer.scale(counts[present], np.nanmax(counts[: _WARM_UP_DAYS * _DAY_SLICES])), 1).tolist()
    for place in range(1, len(values)):
        point = {0: values[place]}
        scores[present[place]] = model.score_one(point)
        model.learn_one(point)
    return scores


def tally(trial: Trial, alarms: Flags) -> tuple[int, int]:
    """The spikes found, and each series' other hours with an alarm. `alarms` has a row for each series."""
    first, outside, found = trial.slices[0].slice, alarms.copy(), 0
    outside[:, : trial.first_scored - first] = False
    for event in trial.events:
        cells = list(event.nodes), slice(max(event.first - first, 0), event.last + 1 - first)
        found += event in trial.scored_events and bool(alarms[cells].any())
        outside[cells] = False
    return found, sum(len(np.unique(np.flatnonzero(row) // _HOUR_SLICES)) for row in outside)


def at_most(trial: Trial, scores: Floats, others: int) -> tuple[int, int]:
    best = 0, 0
    for threshold in np.unique(scores)[::-1]:
        if (result := tally(trial, scores >= threshold))[1] > others:
            break
        best = result
    return best


def read(folder: Path) -> tuple[Trial, Floats]:
    settings = Settings.checked({"slice": "5m", "absent": "missing", "directions": BURSTS})
    trial = read_trial(folder, settings, _WARM_UP_DAYS * DAY)
    first = trial.slices[0].slice
    counts = np.full((trial.network.topology.node_count, trial.slices[-1].slice + 1 - first), np.nan)
    for number in trial.judged:
        counts[:, number - first] = trial.values(number, *trial.features)
    return trial, counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    trial, counts = read(parser.parse_args().folder)
    upwell_alarms(replace(trial, slices=trial.slices[: 3 * _DAY_SLICES]))  # It loads the compiled code.
    began, ours = time.process_time(), np.zeros(counts.shape, bool)
    for alarm in upwell_alarms(trial):
        ours[list(alarm.nodes), alarm.slice - trial.slices[0].slice] |= not alarm.network_wide
    results = {"Upwell": (time.process_time() - began, *tally(trial, ours))}
    for peer in PEERS:
        began = time.process_time()
        scores = np.array([half_space_scores(row, peer) for row in counts])
        results[f"River, {peer.name}"] = time.process_time() - began, *at_most(trial, scores, results["Upwell"][2])
    rows = [
        [name, readable(seconds), f"{found} of {len(trial.scored_events)}", others]
        for name, (seconds, found, others) in results.items()
    ]
    title = f"{len(counts)} series of {counts.shape[1]:,} slices"
    print_table(title, ["Method", "Processor time", "Spikes found", "Other hours with an alarm"], rows)


if __name__ == "__main__":
    main()
