"""What each term and rule of the model earns: everything is run again with one of them switched off.

    python -m benchmarks.ablation SPARSE DENSE HOURLY [--only NAME]... [--processes 2]

SPARSE and DENSE are folders of daily counts whose `events.csv` has planted events, and HOURLY is a folder of hourly
counts. A fourth, weekly feed is simulated. Each cell is the share of events found, the unexplained slices a year, and
the forecast's error against that of the whole model. The last column names the awkward feeds that go wrong.
"""

import argparse
import multiprocessing
import pkgutil
import warnings
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numba
import numpy as np

from benchmarks import event_feeds
from benchmarks.awkward_feeds import CASES
from benchmarks.peers import unexplained
from benchmarks.timing import print_table
from upwell.compiled import formula
from upwell.engine.backtest import backtest
from upwell.evaluation import scoring
from upwell.evaluation.trial import Alarm
from upwell.model import series_model, tails
from upwell_cli.precompile import compile_kernels

WHOLE = "nothing"


def _constant(value: object) -> Any:
    return lambda *_: value


def _fitted(self: series_model.SeriesModel, *arguments: Any, fit: Any = series_model.SeriesModel.fit) -> Any:
    """As if the series had never been off."""
    with patch.object(self, "off_for", np.zeros_like(self.off_for)):
        return fit(self, *arguments)


def _unbounded(self: series_model.SeriesModel, *arguments: Any, fit: Any = series_model.SeriesModel.fit) -> Any:
    with patch.object(self, "largest", np.full_like(self.largest, 1e30)):
        return fit(self, *arguments)


def _usual_part(self: Any, squares: Any, *_: Any) -> Any:
    return squares


def _normal_reaches(self: tails.Tails, *arguments: Any, scale: Any = tails.Tails.scale) -> Any:
    with patch.object(self, "reaches", np.ones_like(self.reaches)):
        return scale(self, *arguments)


# A kernel has its constants built in, so one that stands for itself here is compiled again with the changed ones.
AFRESH = object()
_PROFILE = {"model.profile._refine": AFRESH, "model.profile._fill": AFRESH}

# What stands in for each part, by its place under `upwell.`.
SWITCHES: dict[str, dict[str, object]] = {
    WHOLE: {},
    "weekday": {"domain.calendar.Calendar.weekday": _constant(0)},
    "own level": {"model.drift.Drift.learn": _constant(None)},
    "month and year": {"model.slow_cycles.SlowCycle.change": _constant(None)},
    "yearly wave": {"model.yearly_wave.YearlyWave.learn": _constant(None)},
    "learned trust": {"model.trust.Trust.learn": _constant(None)},
    "plain differences": {"model.profile.plainness": formula(lambda _: 0.0), **_PROFILE},
    "doubt in one period": {"model.profile.small_exp": formula(lambda _: 0.0), **_PROFILE},
    "hand-over from the own level": {"model.forecast.Forecast._hand_over": _constant(None)},
    "network level": {"model.level.LEAST_SERIES": 10**9},
    "shared factors": {"model.factors._USED": 0, "model.factors._loadings": AFRESH},
    "unrest": {"model.adjusted._unrest": _constant(1.0)},
    "noise by part of the week": {"model.noise.Noise._learn_part": _usual_part},
    "pooled tail": {"model.tails.ndtri": lambda shares: np.full_like(shares, -9)},
    "own tail": {"model.tails.Tails.scale": _normal_reaches},
    "learning weight": {"model.lessons.learning_weight": formula(lambda _: 1.0), "model.lessons._fill": AFRESH},
    "alerts left out of the window": {"model.lessons.ALERTED_WEIGHT": 1.0, "model.lessons._fill": AFRESH},
    "return to normal": {"model.series_model.SeriesModel.fit": _fitted},
    "reach": {"model.series_model.SeriesModel.fit": _unbounded},
    "recurrence": {"model.recurrence.Recurrence.learn": _constant(None)},
    "lasting change": {"model.lasting.Runs.learn": _constant(None)},
    "spans": {"model.spans.LONGEST": 1},
    "regions of any shape": {"detectors.scan._ANY_SHAPE_SLICES": 0},
    "vicinities": {"detectors.vicinities._SIZE": 1},
    "ordinary counts": {"alerts.figures._ordinary_ratio": _constant(1.0)},
    "cost of a large region": {"alerts.outline._PLAIN_SIZE": 10**9},
    "events in the history": {"calibration.tail._MOST_EVENTS": 0.0},
    "episodes": {"calibration.top_scores.TopScores._continues": _constant(False)},
    "common is normal": {"calibration.top_scores._MOST_RAISED": 1.0},
}


@cache
def feeds(sparse: Path, dense: Path, hourly: Path) -> dict[str, tuple[event_feeds.Planted, int]]:
    """Each with the slices for which an event's alarms may linger."""
    return {
        "Sparse days": (event_feeds.recorded(sparse, bursts_only=True), 7),
        "Dense days": (event_feeds.recorded(dense, bursts_only=False), 2),
        "Hours": (event_feeds.hourly(hourly), 3),
        "Weeks": (event_feeds.seasonal(), 2),
    }


def measure(planted: event_feeds.Planted, lingering: int) -> tuple[float, float, float]:
    """The share found, the unexplained slices a year, and the mean error of the forecast's square root."""
    (trial, events), alarms, errors = planted, [], []
    numbers = trial.network.topology.node_numbers
    for tick in backtest(trial.network, trial.slices):
        if tick.slice >= trial.first_scored:
            errors += [np.abs(column.counts**0.5 - column.expected**0.5) for column in tick.columns.values()]
            for alert in (each.alert for each in tick.records):
                if alert.state == "open" and alert.scope == "region":
                    alarms.append(Alarm(tick.slice, alert.kind, frozenset(map(numbers.get, alert.nodes)), 0))
    false = scoring.slice_count(unexplained(alarms, trial.events, lingering))
    return np.mean([scoring.is_found(each, alarms) for each in events]), false / trial.years, np.nanmean(errors)


def _afresh(place: str) -> Any:
    """Never cached, so that the changed kernel does not outlive the run."""
    kernel = pkgutil.resolve_name(f"upwell.{place}")
    return numba.jit(**kernel.targetoptions)(kernel.py_func)


def without(name: str, folders: tuple[Path, ...]) -> tuple[list[tuple[float, float, float]], list[str]]:
    with ExitStack() as patches, warnings.catch_warnings(action="ignore"):
        for place, stand_in in SWITCHES[name].items():
            patches.enter_context(patch(f"upwell.{place}", _afresh(place) if stand_in is AFRESH else stand_in))
        figures = [measure(*each) for each in feeds(*folders).values()]
        return figures, [case for case, make in CASES.items() if make(np.random.default_rng(0)).faults()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs=3, metavar="FOLDER")
    parser.add_argument("--only", action="append", choices=SWITCHES)
    parser.add_argument("--processes", type=int, default=2)
    options = parser.parse_args()
    folders, names = tuple(options.folders), [WHOLE, *options.only] if options.only else list(SWITCHES)
    columns = list(feeds(*folders))
    compile_kernels()  # Before any constant is changed, since kernels are cached with theirs.
    with multiprocessing.Pool(options.processes, maxtasksperchild=1) as pool:
        results = pool.starmap(without, [(name, folders) for name in names], chunksize=1)
    rows = []
    for name, (figures, wrong) in zip(names, results, strict=True):
        pairs = zip(figures, results[0][0], strict=True)
        cells = [f"{found:.0%}, {false:.0f}, {error / whole[2] - 1:+.0%}" for (found, false, error), whole in pairs]
        rows.append([name, *cells, ", ".join(wrong)])
    print_table("Found, unexplained slices a year, forecast error", ["Without", *columns, "Goes wrong"], rows)


if __name__ == "__main__":
    main()
