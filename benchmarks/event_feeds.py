"""Feeds of each kind with planted events, for the ablation. All but the simulated one start from a data folder."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.calm_counts import MONDAY
from benchmarks.feeds import COUNT
from benchmarks.peers import BURSTS, planted_events, read_trial
from upwell.domain.counts import Column, SliceCounts
from upwell.domain.durations import DAY, WEEK
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.evaluation.planting import plant
from upwell.evaluation.study import make_trial
from upwell.evaluation.trial import Event, Trial

Planted = tuple[Trial, list[Event]]


def recorded(folder: Path, bursts_only: bool) -> Planted:
    """Daily counts whose `events.csv` lists what was planted in them."""
    trial = read_trial(folder, Settings.checked({"directions": BURSTS if bursts_only else {}}), 90 * DAY)
    return trial, planted_events(folder, trial)


def hourly(folder: Path) -> Planted:
    """The first 100 days, with the events of `upwell evaluate`."""
    whole = read_trial(folder, Settings(slice="1h", absent="missing"), 35 * DAY)
    return plant(replace(whole, slices=whole.slices[: 100 * 24]), whole.features[0], 0)


def seasonal() -> Planted:
    """40 unrelated weekly series with yearly waves. From the fourth year on, one has a two-week outbreak each month."""
    random, weeks, size = np.random.default_rng(0), 620, 40
    phases = np.arange(weeks)[:, None] / 52.18 + random.random(size)
    means = random.lognormal(2, 1, size) * np.exp(random.uniform(0, 1.2, size) * np.cos(2 * np.pi * phases))
    counts = random.poisson(means * random.gamma(25, 1 / 25, means.shape)).astype(float)
    settings = Settings.checked({"slice": "1w", "directions": BURSTS})
    first, events = settings.clock.slice_of(MONDAY), []
    for week in range(160, weeks - 2, 4):
        node = int(random.integers(size))
        mean = means[week, node]
        counts[week : week + 2, node] += random.poisson(random.uniform(1.5, 4) * (mean + mean**2 / 25) ** 0.5, 2)
        events.append(Event(first + week, first + week + 1, "burst", frozenset([node])))
    network = Network("seasons", settings, Topology.plain([f"n{node:02}" for node in range(size)], np.empty((0, 2))))
    slices = [SliceCounts(first + week, {COUNT: Column(np.arange(size), row)}) for week, row in enumerate(counts)]
    return make_trial(network, slices, events, 156 * WEEK), events
