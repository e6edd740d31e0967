"""Queries' answers as counts by slice, for the nodes or edges that their labels name."""

from collections.abc import Callable, Collection, Container, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.durations import HOUR, MINUTE
from upwell.domain.slices import SliceClock
from upwell.errors import InputError
from upwell.files.formats.prometheus import NAME_LABEL, Roles, find_roles
from upwell.files.table import listed, quote
from upwell_cli.prometheus.counters import counter_rises
from upwell_cli.prometheus.queries import CALLS, ERRORS, LATENCY, SECONDS, TIMED_CALLS, Query
from upwell_cli.prometheus.server import MOST_POINTS, Labels, Prometheus, Samples

# Prometheus takes a series for gone after five minutes without a sample, and so does this.
_LONGEST_GAP = 5 * MINUTE
# Some 200 MB while an answer is decoded.
_MOST_SAMPLES = 1_000_000
_FIRST_POINTS = 500

# A feature, and the node or the source and the target.
Key = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Counts:
    """Each array is (keys, slices). A count that is present and NaN is missing."""

    keys: list[Key]
    values: Floats
    present: Flags

    def of(self, keys: Sequence[Key], absent: float) -> Floats:
        """The counts of the same places as `keys`, whatever their feature."""
        rows = {key[1:]: row for row, key in enumerate(self.keys)}
        padded = np.vstack([np.where(self.present, self.values, absent), np.full(self.values.shape[1], absent)])
        return np.asarray(padded[[rows.get(key[1:], -1) for key in keys]])


@dataclass
class Feed:
    server: Prometheus
    queries: Sequence[Query]
    clock: SliceClock
    measurements: Collection[str]
    chosen: Roles | None  # By the user.
    feature_label: str | None
    known_ids: Container[str]
    note: Callable[[str], None]

    def __post_init__(self) -> None:
        self._roles: dict[Query, Roles] = {}
        self._series = 0  # In the largest answer so far.

    @property
    def step(self) -> int:
        """Counters are read more often than a long slice ends, so that no reset goes unseen."""
        seconds = self.clock.seconds
        return min(seconds, MINUTE) if seconds <= HOUR else _LONGEST_GAP

    def slices_at_once(self, has_started: bool) -> int:
        points = min(MOST_POINTS - 100, _MOST_SAMPLES // max(self._series, 1)) if has_started else _FIRST_POINTS
        return max(points // (self.clock.seconds // self.step if any(q.is_counter for q in self.queries) else 1), 2)

    def counts(self, slices: range) -> list[Counts]:
        bounds = np.array([int(self.clock.end_timestamp(number)) for number in (slices[0] - 1, *slices)])
        found = {query: self._counts(query, bounds) for query in self.queries}
        return _with_service_graph(found) if CALLS in found else list(found.values())

    def _counts(self, query: Query, bounds: Integers) -> Counts:
        if not query.is_counter:
            labels, values = self._at_ends(query, bounds[1:])
            keys, rows = self._group(query, labels)
            given, sums = _add(rows, len(keys), ~np.isnan(values)), _add(rows, len(keys), np.nan_to_num(values))
            is_mean = np.array([key[0] in self.measurements for key in keys], bool)[:, None]
            return Counts(keys, sums / np.where(is_mean, np.maximum(given, 1), 1), given > 0)
        step, margin = self.step, _LONGEST_GAP + self.step
        first, text = (
            int(bounds[0]) - margin,
            f"last_over_time({query.text}[{step}s])" if query.is_selector else query.text,
        )
        samples = self._fetch(text, first, step, (int(bounds[-1]) + margin - first) // step + 1)
        self._check_density(query, samples)
        rises = counter_rises(
            samples.values, (bounds - first) // step, margin // step, self._peaks(query, samples, first)
        )
        keys, rows = self._group(query, samples.labels)
        sums, present, from_start, to_end = (
            _add(rows, len(keys), each) for each in (rises.values, rises.present, rises.from_start, rises.to_end)
        )
        # Shares of a gap must add up to the same count, whichever slices they were fetched with.
        return Counts(keys, np.where((from_start > 0) & (to_end > 0), sums.round(6), np.nan), present > 0)

    def _peaks(self, query: Query, samples: Samples, first: int) -> Floats | None:
        """They take a second request, so they are fetched only if a counter fell."""
        if not query.is_selector or not (samples.values < np.fmax.accumulate(samples.values, axis=1)).any():
            return None
        found = self._fetch(f"max_over_time({query.text}[{self.step}s])", first, self.step, samples.values.shape[1])
        by_labels = {tuple(labels.items()): values for labels, values in zip(found.labels, found.values, strict=True)}
        unnamed = (tuple(item for item in labels.items() if item[0] != NAME_LABEL) for labels in samples.labels)
        return np.array([by_labels.get(key, own) for key, own in zip(unnamed, samples.values, strict=True)])

    def _at_ends(self, query: Query, ends: Integers) -> tuple[list[Labels], Floats]:
        """Months, and days at a clock change, differ in length. Each run of equal steps is one request."""
        rows: dict[tuple[tuple[str, str], ...], Floats] = {}
        start = 0
        for step, run in groupby(np.diff(ends, append=ends[-1] + self.clock.seconds).tolist()):
            count = len(list(run))
            samples = self._fetch(query.text, int(ends[start]), step, count)
            for labels, values in zip(samples.labels, samples.values, strict=True):
                rows.setdefault(tuple(labels.items()), np.full(len(ends), np.nan))[start : start + count] = values
            start += count
        return list(map(dict, rows)), np.array(list(rows.values())).reshape(len(rows), len(ends))

    def _fetch(self, text: str, first: int, step: int, count: int) -> Samples:
        samples = self.server.samples(text, first, step, count)
        self._series = max(self._series, len(samples.labels))
        for warning in self.server.warnings:
            self.note(f"Prometheus warns: {warning}")
        return samples

    def _check_density(self, query: Query, samples: Samples) -> None:
        known = ~np.isnan(samples.values)
        if self.step == self.clock.seconds and known.sum(axis=1).max(initial=0) > 20:
            times = np.flatnonzero(known[known.sum(axis=1).argmax()])
            if np.mean(np.diff(times) > 1) > 0.25:
                self.note(
                    f"{query.text} has less than one sample in a slice, so counts are blurred; use a longer --slice"
                )

    def _group(self, query: Query, labels: list[Labels]) -> tuple[list[Key], Integers]:
        """The distinct keys, and each series' place among them, or -1 if it lacks a label."""
        if not labels:
            return [], np.empty(0, np.intp)
        if query not in self._roles:
            self._roles[query] = self._find_roles(query, labels)
        roles, places, rows = self._roles[query], dict[Key, int](), []
        for each in labels:
            feature = each.get(self.feature_label or "") or query.feature
            ids = tuple(each.get(label, "").strip() for label in roles.labels)
            rows.append(places.setdefault((feature, *ids), len(places)) if all(ids) else -1)
        if -1 in rows:
            self.note(f"{query.feature}: series without the label {' or '.join(roles.labels)} are left out")
        return list(places), np.array(rows)

    def _find_roles(self, query: Query, labels: list[Labels]) -> Roles:
        names = {name for each in labels for name in each if query.by is None or name in query.by} - {NAME_LABEL}
        has = f"only {listed(list(map(quote, sorted(names))))}" if names else "or any other"
        for label in (*(self.chosen.labels if self.chosen else ()), self.feature_label):
            if label and label not in names and label != NAME_LABEL:
                raise InputError(f"the series of {query.text} have no label {quote(label)}, {has}")
        others = [{name: each[name] for name in each.keys() & names - {self.feature_label}} for each in labels]
        earlier = (roles for roles in self._roles.values() if names.issuperset(roles.labels))
        roles = self.chosen or next(earlier, None) or find_roles(others, self.known_ids)
        if roles is None:
            advice = "name the node's with --node-label, or give --source-label and --target-label"
            cause = f"its series have the labels {has.removeprefix('only ')}; {advice}"
            raise InputError(cause if names else "its series have no label that could be the node", "--query")
        if not self.chosen:
            noun = "label" if len(roles.labels) == 1 else "labels"
            self.note(f"took the {noun} {' and '.join(map(quote, roles.labels))} as the {' and '.join(roles.columns)}")
        return roles


def _add(rows: Integers, count: int, values: Floats | Flags) -> Floats:
    """The sum of each key's series."""
    sums = np.zeros((count + 1, values.shape[1]))
    np.add.at(sums, rows, values)
    return sums[:-1]


def _with_service_graph(found: dict[Query, Counts]) -> list[Counts]:
    """An edge has no counter of errors until its first, and its latency is its seconds over its timed calls."""
    calls, errors, seconds, timed = (found.pop(query) for query in (CALLS, ERRORS, SECONDS, TIMED_CALLS))
    failed = np.minimum(errors.of(calls.keys, 0), calls.values)
    numbers = timed.of(seconds.keys, np.nan)
    latencies = (1000 * seconds.values / np.where(numbers > 0, numbers, np.nan)).round(6)
    return [
        calls,
        Counts([(ERRORS.feature, *key[1:]) for key in calls.keys], failed, calls.present),
        Counts([(LATENCY, *key[1:]) for key in seconds.keys], latencies, seconds.present),
        *found.values(),
    ]
