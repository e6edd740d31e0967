"""Upwell beside our own versions of each field's usual scan, on hourly counts, rates and late reports.

    python -m benchmarks.specialists HOURLY

HOURLY is a folder of hourly counts, in which events are planted. The other feeds are simulated. The rival's threshold
is chosen in hindsight, for as many slices with an unexplained alarm as Upwell had, or as its budget allows if more.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import event_feeds, other_feeds
from benchmarks.peers import unexplained, upwell_alarms
from benchmarks.rival_scans import outbreak_scan, residual_scan
from benchmarks.timing import print_table
from upwell.domain.counts import Feature
from upwell.evaluation import scoring
from upwell.evaluation.trial import Alarm, Trial

CASES, TESTS, COUNT = (Feature("node", name) for name in ("cases", "tests", "count"))


def compare(planted: event_feeds.Planted, rival: Callable[[Trial], list[Alarm]], lingering: int) -> list[object]:
    trial, events = planted
    ours, theirs = [alarm for alarm in upwell_alarms(trial) if not alarm.network_wide], rival(trial)
    taken = scoring.slice_count(unexplained(ours, trial.events, lingering))
    allowed = max(taken, int(trial.promised))
    theirs = scoring.cut_to(theirs, unexplained(theirs, trial.events, lingering), allowed)
    found = (np.mean([scoring.is_found(each, alarms) for each in events]) for alarms in (ours, theirs))
    return [len(events), *(f"{share:.0%}" for share in found), taken, allowed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("hourly", type=Path, metavar="HOURLY")
    hours = event_feeds.hourly(parser.parse_args().hourly)
    rows = [
        ["Hours", *compare(hours, partial(residual_scan, feature=hours[0].features[0]), 3)],
        ["Rates", *compare(other_feeds.rates(), partial(outbreak_scan, feature=CASES, at_risk=TESTS), 7)],
        ["Late reports", *compare(other_feeds.delays(), partial(outbreak_scan, feature=COUNT), 7)],
    ]
    columns = ["Feed", "Events", "Upwell finds", "The rival", "Upwell's unexplained slices", "The rival's"]
    print_table("Beside the usual scans", columns, rows)


if __name__ == "__main__":
    main()
