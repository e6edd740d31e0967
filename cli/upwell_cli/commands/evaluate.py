"""`upwell evaluate`: how well detection works on a folder's own counts."""

import textwrap
from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from upwell.domain.durations import DAY, parse_duration
from upwell.errors import InputError
from upwell_cli.inputs.flags import FolderArgument, ReadingFlags, SettingsFlags
from upwell_cli.inputs.loading import load_folder
from upwell_cli.output.terminal import counted, print_table, printable, progress, say, slice_text, write_bytes

if TYPE_CHECKING:
    from msgspec import Struct

    from upwell.evaluation.study import Report

_TITLE_WIDTH = 80


class PartName(StrEnum):
    ALERTS = "alerts"
    VOLUME = "volume"
    ACCURACY = "accuracy"
    TIMELINESS = "timeliness"
    POWER = "power"


def evaluate(
    folder: FolderArgument,
    settings: SettingsFlags,
    reading: ReadingFlags,
    parts: Annotated[list[PartName] | None, Option("--part", help="Run only this part. Repeatable.")] = None,
    each_detector: Annotated[
        bool, Option("--each-detector", help="Also run each detector alone, which takes a backtest each.")
    ] = False,
    warm_up: Annotated[
        str | None, Option(metavar="LENGTH", help="Not scored. Default: the baseline, at most a quarter of the counts.")
    ] = None,
    horizon: Annotated[
        int, Option(min=1, metavar="SLICES", help="How early or late an alarm counts, for timeliness.")
    ] = 7,
    plant_in: Annotated[
        str | None, Option(metavar="FEATURE", help="Where events are planted. Default: the busiest node feature.")
    ] = None,
    seed: Annotated[int, Option(min=0, metavar="NUMBER", help="Of the planted events and the random guesses.")] = 0,
    format: Annotated[Literal["table", "json"], Option(help="How to print the report.")] = "table",
) -> None:
    """Measure how well detection works on your own counts.

    Counts the alerts, the known events found and the planted ones found, beside a z-score and random guesses.
    """
    import msgspec

    from upwell.evaluation import study
    from upwell.evaluation.trial import numbered_events
    from upwell.files.folders.checks import as_counts
    from upwell.files.folders.events import read_known_events

    try:
        warm_up_seconds = None if warm_up is None else parse_duration(warm_up)
    except InputError as error:
        raise InputError(error.cause, "--warm-up") from None
    data = as_counts(load_folder(folder, settings.checked(), reading))
    ids = data.network.topology.node_numbers
    known = read_known_events(folder, data.network.settings, options=reading.options(), known_ids=ids)
    trial = study.make_trial(data.network, data.slices, numbered_events(known, data.network), warm_up_seconds)
    plan = study.Plan([part.value for part in parts or PartName], each_detector, horizon, plant_in, seed)
    with progress("Evaluating", study.backtest_slices(trial, plan)) as advance:
        report = study.evaluate(trial, plan, advance)
    if format == "json":
        write_bytes(msgspec.json.encode(report) + b"\n")
    else:
        _print_report(report, horizon, daily=data.network.settings.clock.seconds >= DAY)
    for note in report.notes:
        say(note)


def _print_report(report: "Report", horizon: int, daily: bool) -> None:
    first, last = (slice_text(label, daily) for label in (report.first_scored, report.last_scored))
    print(f"Scored {counted(report.scored_slices, 'slice')} after the warm-up, {first} to {last}.")
    doubt = "may be a real event that is not listed" if report.known_events else "may be real, as no event is listed"
    _print_part(
        f"Alerts. The budget allows {report.allowed_false_alerts:.1f} false ones. An unexplained one {doubt}.",
        {"Alerts": ",", "Unexplained": ",", "Unexplained a year": ",.1f"},
        report.alerts,
    )
    _print_part(
        "Volume. What a smaller --false-alerts-per-year, or a --max-alerts-per-year, would have raised.",
        {"Budget": ".3g", "Limit": "g", "Alerts a year": ",.1f", "Known events found": ".0%"},
        report.volume,
    )
    _print_part(
        f"Accuracy on {counted(report.known_events, 'known event')}. "
        "Precision is the share of alerts that they explain, and recall the share of them found.",
        {"Precision": ".0%", "Recall": ".0%", "F": ".2f"},
        report.accuracy,
    )
    _print_part(
        f"Timeliness within {counted(horizon, 'slice')} of each known event's start, as more false alarms are allowed. "
        "Lead and lag are in slices. Forecasts also come by chance, as frequency, which only guesses, shows.",
        {"False slices a year": ",.1f", "Forecast": ".0%", "Detected": ".0%", "Lead": ".1f", "Lag": ".1f"},
        report.timeliness,
    )
    planted = f"{counted(report.planted_regions, 'region')} and {counted(report.planted_single_nodes, 'single node')}"
    _print_part(
        f"Power on {planted}, planted in the feature {report.planted_in}. The z-score's threshold is set in hindsight.",
        {"Unexplained slices a year": ",.1f", "Regions found": ".0%", "Overlap": ".0%", "Single nodes found": ".0%"},
        report.power,
    )


def _print_part(title: str, formats: dict[str, str], rows: "Sequence[Struct] | None") -> None:
    """`formats` has a heading and a number format for each field but the method."""
    from msgspec.structs import astuple

    if rows is None:
        return
    columns = formats if rows and len(formats) == len(astuple(rows[0])) else {"Method": "", **formats}
    cells = [
        ["-" if x is None else format(x, spec) for x, spec in zip(row, columns.values(), strict=True)]
        for row in map(astuple, rows)
    ]
    print(f"\n{textwrap.fill(printable(title), _TITLE_WIDTH)}")
    print_table(list(columns), cells, right=formats)
