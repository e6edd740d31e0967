"""The two simple methods that the wavelet paper compares with. Both see only the past."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

import numpy as np
from scipy.sparse.csgraph import connected_components

from upwell.arrays import Floats
from upwell.domain.counts import Feature
from upwell.domain.messages import Kind
from upwell.evaluation.trial import Alarm, Event, Trial

# The paper's thresholds. Weaker alarms are kept too, for comparisons at an equal rate of false ones.
Z_THRESHOLD = 3
FREQUENCY_THRESHOLD = 1
_WEAKEST_Z = 2
_WEAKEST_FREQUENCY = 0.1
# Without a floor, a series that was constant has an infinite z-score at its first change.
_LEAST_DEVIATION = 1
_LEAST_HISTORY = 2
# On a large network thousands of series pass on every slice. Only the highest are kept, per feature.
MOST_Z_ALARMS = 100


def z_score_alarms(trial: Trial) -> list[Alarm]:
    """An alarm for each series that is far from its mean over the baseline's window, in standard deviations."""
    alarms = []
    for feature in trial.features:
        for number, scores in _z_scores(trial, feature):
            far = np.flatnonzero(np.abs(scores) > _WEAKEST_Z)
            far = far[np.argsort(-np.abs(scores[far]), kind="stable")[:MOST_Z_ALARMS]]
            ends = trial.network.topology.edges[far] if feature.on == "edge" else far[:, None]
            alarms += [
                Alarm(number, "burst" if score > 0 else "lull", frozenset(nodes), abs(score))
                for nodes, score in zip(ends.tolist(), scores[far].tolist(), strict=True)
            ]
    return sorted(alarms, key=attrgetter("slice"))


def frequency_alarms(trial: Trial, seed: int) -> list[Alarm]:
    """Guesses that read no counts: each place alarms at random, as often as it has had known events so far.

    A score is that frequency over a uniform draw, so the alarms above 1 come at exactly that frequency.
    """
    rng = np.random.default_rng(seed)
    places: dict[tuple[frozenset[int], Kind], list[Event]] = defaultdict(list)
    for event in trial.events:
        places[event.nodes, event.kind or "burst"].append(event)
    numbers = np.array(trial.scored)
    start = min([trial.slices[0].slice, *(event.first for event in trial.events)])
    alarms = []
    for place, ((nodes, kind), events) in enumerate(places.items()):
        earlier = np.searchsorted(sorted(event.last for event in events), numbers)
        scores = earlier / np.maximum(numbers - start, 1) / (1 - rng.random(len(numbers)))
        alarms += [
            Alarm(int(numbers[row]), kind, nodes, float(scores[row]), f"{place}-{row}", network_wide=not nodes)
            for row in np.flatnonzero(scores > _WEAKEST_FREQUENCY)
        ]
    return sorted(alarms, key=attrgetter("slice"))


def merged_into_alerts(alarms: Sequence[Alarm], trial: Trial) -> list[Alarm]:
    """Alarms on neighbouring nodes as one region, and regions that share a node on consecutive slices as one alert.

    Otherwise a method that alarms node by node would have its precision counted in other units than Upwell's.
    """
    merged: list[Alarm] = []
    alert_at: dict[tuple[int, Kind, int], str] = {}
    key = attrgetter("slice", "kind")
    for (number, kind), group in groupby(sorted(alarms, key=key), key):
        highest = {node: alarm.score for alarm in sorted(group, key=attrgetter("score")) for node in alarm.nodes}
        nodes = np.array(sorted(highest))
        count, labels = connected_components(trial.neighbours[nodes][:, nodes], directed=False)
        for label in range(count):
            region = nodes[labels == label].tolist()
            earlier = (alert_at.get((number - 1, kind, node)) for node in region)
            alert = next(filter(None, earlier), str(len(merged)))
            alert_at |= {(number, kind, node): alert for node in region}
            merged.append(Alarm(number, kind, frozenset(region), max(map(highest.__getitem__, region)), alert))
    return merged


def _z_scores(trial: Trial, feature: Feature) -> Iterator[tuple[int, Floats]]:
    """Per scored slice, from running sums, since a window of every series would not fit in memory."""
    window: deque[int] = deque()
    known, sums, squares = np.zeros((3, len(trial.values(trial.slices[0].slice, feature))))

    def move(values: Floats, sign: int) -> None:
        missing = np.isnan(values)
        np.add(known, sign, out=known, where=~missing)
        series = np.flatnonzero((values != 0) & ~missing)
        sums[series] += sign * values[series]
        squares[series] += sign * values[series] ** 2

    for number in trial.judged:
        while window and window[0] < number - trial.network.settings.baseline_slices:
            move(trial.values(window.popleft(), feature), -1)
        values = trial.values(number, feature)
        if number >= trial.first_scored:
            # The floor on the deviation rules out most series of a sparse network before any division.
            moved = np.flatnonzero(
                (known >= _LEAST_HISTORY) & (np.abs(values * known - sums) > _LEAST_DEVIATION * known)
            )
            means = sums[moved] / known[moved]
            variances = np.maximum(squares[moved] / known[moved] - means**2, _LEAST_DEVIATION**2)
            scores = np.zeros(len(values))
            scores[moved] = (values[moved] - means) / np.sqrt(variances)
            yield number, scores
        move(values, 1)
        window.append(number)
