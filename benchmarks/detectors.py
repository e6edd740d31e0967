"""What each paper's detector adds: every kind of feed is run again without it, or with it if it is off by default.

    python -m benchmarks.detectors SPARSE DENSE HOURLY EDGES SPIKES [--feed NAME]... [--variant NAME]...

The first three folders are those of `benchmarks.ablation`, EDGES has daily counts on edges, and SPIKES labelled
five-minute counts. The other feeds are simulated. Each cell is the share of events found, and the number of slices with
an unexplained alarm. A dash means that the variant changes nothing about what runs on that feed.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks import event_feeds, other_feeds, word_feeds
from benchmarks.peers import read_trial, unexplained
from benchmarks.timing import print_table
from upwell.calibration.budget import Calibration
from upwell.domain.durations import DAY
from upwell.domain.findings import Proposals
from upwell.domain.settings import Settings
from upwell.engine.backtest import backtest
from upwell.engine.engine import Engine
from upwell.evaluation import scoring
from upwell.evaluation.planting import plant
from upwell.evaluation.trial import Alarm
from upwell.methods.ensemble.pipeline import build_ensemble

DEFAULT, SHARES = "The defaults", "With shares chosen by SELECT"
_USUAL = Settings().detectors
VARIANTS = {
    DEFAULT: _USUAL,
    **{f"Without {name}": tuple(each for each in _USUAL if each != name) for name in (*_USUAL, "dynamic_scan")},
    "With dynamic_scan on all features": (*_USUAL, "dynamic_scan"),
    "With select": (*_USUAL, "select"),
    SHARES: _USUAL,
}
# SELECT chooses anew this often, from so many ticks, and a test that it drops keeps this part of its share.
_EVERY, _TICKS, _DROPPED = 30, 250, 0.1


class SelectedShares:
    """Stands in for `Calibration.judge`. Each test's top scores are one of SELECT's lists, and the ticks its items."""

    def __init__(self) -> None:
        self._judge, self._ticks = Calibration.judge, 0
        self._tops: defaultdict[str, list[float]] = defaultdict(list)
        self._dropped: set[str] = set()

    def judge(self, calibration: Calibration, proposals: list[Proposals], *rest: Any) -> Any:
        for each in proposals:
            self._tops[each.key].append(each.findings[0].score if each.findings else 0.0)
        self._ticks += 1
        if not self._ticks % _EVERY:
            self._dropped = set()
            for kind in "burst", "lull":
                keys = [each.key for each in proposals if each.kind == kind and any(self._tops[each.key])]
                if len(keys) > 2:
                    length = min(_TICKS, *(len(self._tops[key]) for key in keys))
                    kept = build_ensemble(np.array([self._tops[key][-length:] for key in keys])).lists
                    self._dropped |= set(keys) - {keys[place] for place in kept}
        lowered = (
            each._replace(test=replace(each.test, share=each.test.share * _DROPPED))
            if each.key in self._dropped
            else each
            for each in proposals
        )
        return self._judge(calibration, list(lowered), *rest)


def _on_edges(folder: Path) -> event_feeds.Planted:
    whole = read_trial(folder, Settings(), 60 * DAY)
    return plant(whole, next(feature for feature in whole.features if feature.on == "edge"), 0)


def feeds(folders: list[Path]) -> dict[str, tuple[Callable[[], event_feeds.Planted], int]]:
    """Each with the slices for which an event's alarms may linger."""
    sparse, dense, hourly, edges, spikes = folders
    return {
        "Sparse days": (partial(event_feeds.recorded, sparse, bursts_only=True), 7),
        "Dense days": (partial(event_feeds.recorded, dense, bursts_only=False), 2),
        "Hours": (partial(event_feeds.hourly, hourly), 3),
        "Weeks": (event_feeds.seasonal, 2),
        "Edges": (partial(_on_edges, edges), 2),
        "Spikes": (partial(other_feeds.spikes, spikes), 2),
        "Rates": (other_feeds.rates, 7),
        "Delays": (other_feeds.delays, 7),
        "Faults": (other_feeds.faults, 2),
        "Words": (word_feeds.words, 2),
        "Posts": (word_feeds.posts, 2),
    }


def measure(planted: event_feeds.Planted, lingering: int, variant: str, usual: set[str] | None) -> tuple[str, set[str]]:
    """The cell, and the tests that ran. If those are the `usual` ones, it stops early."""
    (trial, events), alarms, ran, judge = planted, [], set(), Calibration.judge
    settings = trial.network.settings.model_copy(update={"detectors": VARIANTS[variant]})
    network, numbers = replace(trial.network, settings=settings), trial.network.topology.node_numbers
    judge = SelectedShares().judge if variant == SHARES else judge

    def watched(calibration: Calibration, proposals: list[Proposals], *rest: Any) -> Any:
        ran.update(each.key for each in proposals)
        return judge(calibration, proposals, *rest)

    with ExitStack() as patches:
        patches.enter_context(patch.object(Calibration, "judge", watched))
        if variant == "Without dynamic_scan":
            patches.enter_context(patch("upwell.detectors.panel.ALWAYS_ON_SPARSE", ()))
        for tick in backtest(network, trial.slices, Engine(network)):
            if tick.slice < trial.first_scored:
                continue
            if ran == usual and (variant != SHARES or len(ran) <= 2):
                return "-", ran
            for alert in (each.alert for each in tick.records):
                if alert.state == "open" and alert.scope == "region":
                    alarms.append(Alarm(tick.slice, alert.kind, frozenset(map(numbers.get, alert.nodes)), 0))
    false = scoring.slice_count(unexplained(alarms, trial.events, lingering))
    return f"{np.mean([scoring.is_found(each, alarms) for each in events]):.0%}, {false}", ran


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs=5, metavar="FOLDER")
    parser.add_argument("--feed", action="append", choices=feeds([Path()] * 5))
    parser.add_argument("--variant", action="append", choices=VARIANTS)
    options = parser.parse_args()
    variants, columns = [each for each in options.variant or VARIANTS if each != DEFAULT], {}
    for name, (make, lingering) in feeds(options.folders).items():
        if name in (options.feed or [name]):
            planted = make()
            cell, usual = measure(planted, lingering, DEFAULT, None)
            columns[name] = [len(planted[1]), cell, *(measure(planted, lingering, each, usual)[0] for each in variants)]
    rows = zip(["Events", DEFAULT, *variants], *columns.values(), strict=True)
    print_table("Found, unexplained slices", ["", *columns], rows)


if __name__ == "__main__":
    main()
