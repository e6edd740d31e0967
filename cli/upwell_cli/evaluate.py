"""`upwell evaluate`: how well detection works on a folder's own counts."""

from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from upwell.errors import InputError
from upwell.network.durations import parse_duration
from upwell_cli.flags import FolderArgument, ReadingFlags, SettingsFlags
from upwell_cli.terminal import print_table, printable, progress, say, write_bytes

if TYPE_CHECKING:
    from msgspec import Struct

    from upwell.evaluation.study import Report


class PartName(StrEnum):
    ALERTS = "alerts"
    ACCURACY = "accuracy"
    TIMELINESS = "timeliness"
    POWER = "power"


def evaluate(
    folder: FolderArgument,
    settings: SettingsFlags,
    reading: ReadingFlags,
    parts: Annotated[list[PartName] | None, Option("--part", help="Run only this part. Repeatable.")] = None,
    alone: Annotated[bool, Option(help="Also run each detector alone, which takes a backtest each.")] = True,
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
    """Measure detection on a data folder: false alerts, known events found, and power on planted ones.

    Beside Upwell it shows each detector alone, a z-score and random guesses by frequency.
    """
    import msgspec

    from upwell.evaluation import study
    from upwell.evaluation.trial import numbered_events
    from upwell.files.events import read_known_events
    from upwell_cli.loading import load_folder

    try:
        warm_up_seconds = None if warm_up is None else parse_duration(warm_up)
    except InputError as error:
        raise InputError(error.cause, "--warm-up") from None
    data = load_folder(folder, settings.checked(), reading)
    known = read_known_events(folder, data.network.settings, options=reading.options())
    trial = study.make_trial(data.network, data.slices, numbered_events(known, data.network), warm_up_seconds)
    plan = study.Plan([part.value for part in parts or PartName], alone, horizon, plant_in, seed)
    with progress("Evaluating", study.backtest_slices(trial, plan)) as advance:
        report = study.evaluate(trial, plan, advance)
    if format == "json":
        write_bytes(msgspec.json.encode(report) + b"\n")
    else:
        _print_report(report, horizon)
    for note in report.notes:
        say(note)


def _print_report(report: "Report", horizon: int) -> None:
    print(f"Scored {report.scored_slices:,} slices, from {report.first_scored} to {report.last_scored}.")
    _print_part(
        f"Alerts: {report.promised_alerts:.1f} false ones were promised. An unexplained one may be an unlisted event.",
        {"Alerts": ",", "Unexplained": ",", "Unexplained a year": ",.1f"},
        report.alerts,
    )
    _print_part(
        f"Accuracy on {report.known_events:,} known events.",
        {"Precision": ".2f", "Recall": ".2f", "F": ".2f"},
        report.accuracy,
    )
    _print_part(
        f"Timeliness within {horizon} slices of each known event's start, as more false alarms are allowed.",
        {"False slices a year": ",.1f", "Forecast": ".2f", "Detected": ".2f", "Lead": ".1f", "Lag": ".1f"},
        report.timeliness,
    )
    _print_part(
        f"Power on {report.planted_events} events planted in {report.planted_in}.",
        {"Unexplained slices a year": ",.1f", "Regions found": ".2f", "Overlap": ".2f", "Single nodes found": ".2f"},
        report.power,
    )


def _print_part(title: str, formats: dict[str, str], rows: "Sequence[Struct] | None") -> None:
    """`formats` has a heading and a number format for each field after the method."""
    from msgspec.structs import astuple

    if rows is None:
        return
    cells = [
        [method, *("-" if x is None else format(x, spec) for x, spec in zip(figures, formats.values(), strict=True))]
        for method, *figures in map(astuple, rows)
    ]
    print(f"\n{printable(title)}")
    print_table(["Method", *formats], cells, right=formats)
