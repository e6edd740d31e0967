"""`upwell detect`: a backtest with no server."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from upwell.errors import InputError
from upwell_cli.alert_printing import print_alerts
from upwell_cli.flags import FolderArgument, ReadingFlags, SettingsFlags
from upwell_cli.loading import load_folder
from upwell_cli.terminal import counted, progress, say, write_bytes

if TYPE_CHECKING:
    from upwell.alerts.messages import Alert, AlertRecord
    from upwell.files.folder import Folder
    from upwell.tick import EngineStatus

Format = Literal["table", "jsonl", "csv", "geojson"]
# Fewer slices could be evenly spaced by chance.
_LEAST_REGULAR_SLICES = 5


def detect(
    path: FolderArgument,
    settings: SettingsFlags,
    reading: ReadingFlags,
    form: Annotated[
        Format, Option("--format", help="jsonl is the stream's messages; the others list alerts.")
    ] = "table",
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Also write the dashboard as one file.")] = None,
) -> None:
    """Find the alerts in a data folder, with no server."""
    if report and (report.is_dir() or not report.parent.is_dir()):
        raise InputError(f"{report} is not a file in a folder that exists", "--report")
    folder = load_folder(path, settings.checked(), reading)
    records, status = _run(folder, print_messages=form == "jsonl")
    alerts = sorted((record.alert for record in records), key=lambda alert: alert.start)
    _print(alerts, form, folder)
    _conclude(alerts, status, folder, briefly=form != "table")
    if report:
        from upwell_service.dashboard.report import write_report

        write_report(
            report, folder.network, records, range(folder.slices[0].slice, folder.slices[-1].slice + 1), status
        )
        say(f"Wrote {report}.")


def _run(folder: "Folder", print_messages: bool) -> tuple[list["AlertRecord"], "EngineStatus"]:
    """The last record of each alert, and the engine's status at the end."""
    import msgspec

    from upwell.backtest import backtest
    from upwell.engine import Engine

    engine, encoder = Engine(folder.network), msgspec.json.Encoder()
    records: dict[str, AlertRecord] = {}
    done = folder.slices[0].slice - 1
    with progress("Detecting", folder.slices[-1].slice - done, beside_output=print_messages) as advance:
        for tick in backtest(folder.network, folder.slices, engine):
            if print_messages:
                write_bytes(encoder.encode_lines(tick.messages))
            records |= {record.alert.id: record for record in tick.records}
            advance(tick.slice - done)
            done = tick.slice
    return list(records.values()), engine.status()


def _print(alerts: Sequence["Alert"], form: Format, folder: "Folder") -> None:
    from upwell.files.exports import alerts_csv, alerts_geojson

    if form == "csv":
        write_bytes(alerts_csv(alerts).encode())
    elif form == "geojson":
        write_bytes(alerts_geojson(alerts, folder.network.topology) + b"\n")
    elif form == "table" and alerts:
        print_alerts(alerts)


def _about_gaps(folder: "Folder") -> str | None:
    settings, numbers = folder.network.settings, [counts.slice for counts in folder.slices]
    empty = numbers[-1] - numbers[0] + 1 - len(numbers)
    step = math.gcd(*(number - numbers[0] for number in numbers))
    if step > 1 and len(numbers) >= _LEAST_REGULAR_SLICES:
        return f"The counts come only every {step} slices of {settings.slice}: give a longer --slice."
    if empty and settings.empty_slice == "no_data":
        return f"{counted(empty, 'slice')} had no rows and went unjudged. If that means zero, give --empty-slice zero."
    return None


def _conclude(alerts: Sequence["Alert"], status: "EngineStatus", folder: "Folder", briefly: bool) -> None:
    """What the output alone would not tell. `briefly` keeps to what has gone wrong."""
    settings = folder.network.settings
    first, last = (settings.clock.label(folder.slices[end].slice)[:10] for end in (0, -1))
    span = f"{counted(len(folder.slices), 'slice')} of {settings.slice}, {first} to {last}"
    for detector in status.detectors:
        if detector.error:
            say(f"The detector {detector.name} failed: {detector.error}")
    if (status.warming_up or not briefly) and (advice := _about_gaps(folder)):
        say(advice)
    if status.warming_up:
        say(f"The warm-up did not end in {span}: {(status.warm_up or 'more counts are needed').rstrip('.')}.")
        say("Give a longer history, or a shorter --slice if the counts are finer.")
    elif not briefly:
        found = counted(len(alerts), "alert") if alerts else "No alerts"
        say(f"{found} on {counted(folder.network.topology.node_count, 'node')} in {span}.")
        if not alerts:
            say(f"To see milder events, raise --false-alerts-per-year from {settings.false_alerts_per_year:g}.")
