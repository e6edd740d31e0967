"""Space-time scans that a user could run in Upwell's place, on node counts. They see only the past."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import breadth_first_order
from scipy.special import rel_entr

from upwell.arrays import Floats
from upwell.domain.counts import Feature
from upwell.domain.durations import WEEK
from upwell.domain.evidence import DIRECTIONS
from upwell.evaluation.trial import Alarm, Trial

WIDEST = 30  # nodes
LONGEST = 3  # days
REGIONS = 3  # per day and kind
WEEKS = 4  # of history for a weekday
NOISE_DAYS = 30
CAP = 4  # on one node's score
BUSY = 5  # the least expected count from which the network's level is read


class Cylinders:
    """Around every node, its nearest 1 to `WIDEST` nodes by hops, over the last 1 to `LONGEST` days."""

    def __init__(self, trial: Trial) -> None:
        size = trial.network.topology.node_count
        # Rows of small components are padded with `size`, the number of a node that is never there.
        self.members = np.full((size, max(min(WIDEST, size // 2), 1)), size)
        for centre, row in enumerate(self.members):
            nearest = breadth_first_order(trial.neighbours, centre, return_predecessors=False)[: len(row)]
            row[: len(nearest)] = nearest

    def sums(self, latest_first: Floats) -> Floats:
        """From (days, nodes) values to (days, centres, widths) sums."""
        return np.pad(latest_first.cumsum(axis=0), ((0, 0), (0, 1)))[:, self.members].cumsum(axis=2)

    def alarms(self, number: int, signed: Floats) -> Iterator[Alarm]:
        """The best cylinders that share no node. `signed` is shaped as `sums`, and positive for bursts."""
        for kind, sign in DIRECTIONS:
            scores, closed = (sign * signed).max(axis=0), self.members == len(self.members)
            for _ in range(REGIONS):
                scores[np.logical_or.accumulate(closed, axis=1)] = 0
                centre, width = np.unravel_index(scores.argmax(), scores.shape)
                if scores[centre, width] > 0:
                    nodes = self.members[centre, : width + 1]
                    yield Alarm(number, kind, frozenset(nodes.tolist()), float(scores[centre, width]))
                    closed = np.isin(self.members, nodes)


def permutation_scan(trial: Trial, feature: Feature) -> list[Alarm]:
    """The statistic of Kulldorff's prospective space-time permutation scan (2005), adjusted for weekday by place.

    A node is expected to take the share of a day's total that it took over five such weekdays, this one included.
    """
    numbers, counts = _daily_counts(trial, feature)
    cylinders, alarms = Cylinders(trial), []
    for day in range(max(trial.first_scored - numbers[0], 7 * (WEEKS + 1) - 1), len(numbers)):
        weeks = counts[day + 1 - 7 * (WEEKS + 1) : day + 1][::-1].reshape(WEEKS + 1, 7, -1)
        recent, alike = weeks[0, :LONGEST], weeks[:, :LONGEST].sum(axis=0)
        shares = alike / np.maximum(alike.sum(axis=1, keepdims=True), 1)
        observed, expected = cylinders.sums(recent), cylinders.sums(shares * recent.sum(axis=1, keepdims=True))
        total = weeks.sum() + 1e-6
        ratios = rel_entr(observed, expected) + rel_entr(total - observed, total - expected)
        alarms += cylinders.alarms(numbers[day], np.copysign(ratios, observed - expected))
    return alarms


def outbreak_scan(trial: Trial, feature: Feature, at_risk: Feature | None = None) -> list[Alarm]:
    """Kulldorff's Poisson scan for rises of up to a week, on counts by the day on which they came.

    A day's total is shared out by the counts `at_risk`, or else by each node's share of the last five weeks.
    """
    numbers, counts = _daily_counts(trial, feature)
    exposed = None if at_risk is None else _daily_counts(trial, at_risk)[1]
    cylinders, alarms = Cylinders(trial), []
    for day in range(trial.first_scored - numbers[0], len(numbers)):
        weeks = counts[day : day - 7 * (WEEKS + 1) : -1]
        sizes = weeks.sum(axis=0, keepdims=True) if exposed is None else exposed[day : day - 7 : -1]
        due = sizes / sizes.sum(axis=1, keepdims=True) * weeks[:7].sum(axis=1, keepdims=True)
        observed, expected, total = cylinders.sums(weeks[:7]), cylinders.sums(due), weeks.sum()
        ratios = rel_entr(observed, expected) + rel_entr(total - observed, total - expected)
        alarms += cylinders.alarms(numbers[day], ratios * (observed > expected))
    return alarms


def residual_scan(trial: Trial, feature: Feature) -> list[Alarm]:
    """The same cylinders over robust residuals: what a careful statistician would build.

    Slices may be hours too. The time of week and the network's level
    are taken out, scores shrink on unsettled days, and each is capped.
    """
    numbers, counts = _daily_counts(trial, feature)
    week = WEEK // trial.network.settings.clock.seconds
    residuals, scores = np.zeros((2, *counts.shape))
    cylinders, alarms = Cylinders(trial), []
    root_cells = np.sqrt(cylinders.sums(np.ones((LONGEST, counts.shape[1]))))
    for day in range(week * WEEKS, len(numbers)):
        usual = np.median(counts[day - week * WEEKS : day : week], axis=0)
        ratios = counts[day, usual >= BUSY] / usual[usual >= BUSY]
        level = np.median(ratios) if len(ratios) >= 10 else 1
        residuals[day] = np.sqrt(counts[day] + 3 / 8) - np.sqrt(level * usual + 3 / 8)
        noise = _robust_deviation(residuals[max(day - NOISE_DAYS * week // 7, week * WEEKS - 1) : day])
        today = residuals[day] / np.maximum(noise, 0.5)
        scores[day] = np.clip(today / max(_robust_deviation(today - np.median(today)), 1), -CAP, CAP)
        if numbers[day] >= trial.first_scored:
            alarms += cylinders.alarms(numbers[day], cylinders.sums(scores[day : day - LONGEST : -1]) / root_cells)
    return alarms


def _robust_deviation(residuals: Floats) -> Floats:
    return 1.4826 * np.median(np.abs(residuals), axis=0)


def _daily_counts(trial: Trial, feature: Feature) -> tuple[range, Floats]:
    """A gap or a missing count is 0."""
    numbers = range(trial.slices[0].slice, trial.slices[-1].slice + 1)
    counts = np.zeros((len(numbers), trial.network.topology.node_count))
    counts[np.array(list(trial.judged)) - numbers[0]] = [trial.values(number, feature) for number in trial.judged]
    return numbers, np.nan_to_num(counts)
