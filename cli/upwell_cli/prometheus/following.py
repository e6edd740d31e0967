"""Loading a feed's history into a network, and then each slice as it ends.

Every batch sets its counts and closes its slices, and the network says how far that has come. So a pull keeps no
state of its own, and one that is stopped at any moment goes on where it was.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

import numpy as np

from upwell.client.api import Client
from upwell.client.errors import ServiceError, UnreachableError
from upwell.client.retries import PASSING_STATUSES
from upwell_cli.output.terminal import say
from upwell_cli.prometheus.feed import Counts, Feed
from upwell_cli.prometheus.server import PrometheusAwayError
from upwell_cli.remote.folders import wait_for_workers

_PAUSE_SECONDS = 5
# The clock is looked at this often, in case the machine has slept or its time has been set.
_LONGEST_SLEEP = 30

Rows = dict[str, list[Any]]


@dataclass
class Follower:
    client: Client
    network: str
    feed: Feed
    delay: int
    next_slice: int
    repeats_last: bool  # Whether the slice before `next_slice` is this pull's to correct.
    prepare: Callable[[], object]  # Runs before the first rows are posted, once the queries have proved usable.
    slices_with_counts: int = 0
    _last_rows: Rows | None = None
    _has_fetched: bool = False

    def last_over(self) -> int:
        return self.feed.clock.slice_at(time.time() - self.delay) - 1

    def catch_up(self, advance: Callable[[int], None] = lambda slices: None, through: int | None = None) -> None:
        through = self.last_over() if through is None else through
        while self.next_slice <= through:
            stop = min(self.next_slice + self.feed.slices_at_once(self._has_fetched), through + 1)
            self._pull(range(self.next_slice - self.repeats_last, stop))
            advance(stop - self.next_slice)
            self.next_slice, self.repeats_last, self._has_fetched = stop, True, True

    def follow(self) -> None:
        while True:
            time.sleep(
                min(max(self.feed.clock.end_timestamp(self.next_slice) + self.delay - time.time(), 0), _LONGEST_SLEEP)
            )
            self.patiently(self.catch_up)

    def patiently(self, work: Callable[[], None]) -> None:
        """Outlasts an outage of either server, and says when it begins and ends."""
        has_failed = False
        while True:
            try:
                work()
            except (PrometheusAwayError, UnreachableError, ServiceError) as error:
                if isinstance(error, ServiceError) and error.status not in PASSING_STATUSES:
                    raise
                if not has_failed:
                    say(f"Trying again every {_PAUSE_SECONDS} s: {error}")
                has_failed = True
                time.sleep(_PAUSE_SECONDS)
            else:
                if has_failed:
                    say("Caught up again.")
                return

    def _pull(self, slices: range) -> None:
        """A sample that came late moves the end of the slice before, so that one is posted again if it has changed."""
        counts = self.feed.counts(slices)
        labels = np.array(list(map(self.feed.clock.label, slices)), object)
        is_new = np.ones(len(slices), bool)
        is_new[0] = not self.repeats_last or _rows(counts, labels, np.arange(len(slices)) == 0) != self._last_rows
        if (rows := _rows(counts, labels, is_new))["time"]:
            self.prepare()
            self._post(rows)
        self._last_rows = _rows(counts, labels, np.arange(len(slices)) == len(slices) - 1)
        self.slices_with_counts += len(set(rows["time"]) - {labels[0] if self.repeats_last else None})

    def _post(self, rows: Rows) -> None:
        while True:
            try:
                self.client.post_counts(self.network, rows, mode="set", close=True)
                return
            except ServiceError as error:
                if error.status != HTTPStatus.TOO_MANY_REQUESTS:
                    raise
                wait_for_workers(self.client, self.network, lambda judged: None)


def _rows(parts: Sequence[Counts], labels: Any, wanted: Any) -> Rows:
    """As columns in order of time, so that a network's nodes join with their first count."""
    keys = [key for counts in parts for key in counts.keys]
    present, values = (np.vstack([getattr(counts, name) for counts in parts]) for name in ("present", "values"))
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.intp)
    slices, places = np.nonzero((present[order] & wanted).T)
    found = values[order[places], slices]
    # A key is a feature with a node, or with a source and a target.
    names = np.array([(*key, "", "") if len(key) == 2 else (key[0], "", *key[1:]) for key in keys], object).reshape(
        -1, 4
    )
    columns = dict(zip(("feature", "node", "source", "target"), names[order[places]].T.tolist(), strict=True))
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    return {
        "time": labels[slices].tolist(),
        **columns,
        "count": np.ma.masked_invalid(found).tolist(),
    }
