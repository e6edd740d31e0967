"""`upwell detect`: a backtest with no server."""

import codecs
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from upwell.backtests.conclusion import conclusion
from upwell.domain.durations import DAY
from upwell.errors import InputError
from upwell_cli.inputs.flags import FolderArgument, ReadingFlags, SettingsFlags
from upwell_cli.inputs.loading import load_folder
from upwell_cli.output.alerts import print_alerts
from upwell_cli.output.terminal import progress, say, write_bytes

if TYPE_CHECKING:
    from upwell.backtests.outcome import Outcome
    from upwell.domain.messages import Alert
    from upwell.domain.tick import Tick
    from upwell.files.folders.reader import Folder

Format = Literal["table", "jsonl", "csv", "geojson"]


def detect(
    path: FolderArgument,
    settings: SettingsFlags,
    reading: ReadingFlags,
    form: Annotated[
        Format, Option("--format", help="jsonl is the stream's messages; the others list alerts.")
    ] = "table",
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Also write the dashboard as one file.")] = None,
    rows: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Also write your own rows that each alert is about.")
    ] = None,
) -> None:
    """Find the alerts in a spreadsheet or data folder, with no server."""
    for flag, file in (("--report", report), ("--rows", rows)):
        if file and (file.is_dir() or not file.parent.is_dir()):
            raise InputError(f"{file} is not a file in a folder that exists", flag)
    if rows and rows.exists() and not _is_earlier_output(rows):
        raise InputError(f"{rows} holds other data, which would be lost; name a new file", "--rows")
    folder = load_folder(path, settings.checked(), reading, keep_rows=rows is not None)
    if rows and not folder.read:
        raise InputError("it gives rows of counts, and there are only posts", "--rows")
    outcome = _run(folder, print_messages=form == "jsonl", for_report=report is not None)
    alerts = outcome.alerts
    _print(alerts, form, folder)
    for line in conclusion(len(alerts), outcome.status, folder, briefly=form != "table"):
        say(line)
    if report:
        outcome.write_report(report)
        say(f"Wrote {report}.")
    if rows:
        from upwell.backtests.alert_rows import rows_csv

        rows.write_bytes(rows_csv(alerts, folder.read, folder.network).encode())
        say(f"Wrote {rows}.")


def _is_earlier_output(file: Path) -> bool:
    """The flag is easily taken for the way to name the input."""
    if not file.is_file():  # Such as a pipe.
        return True
    with file.open("rb") as stream:
        start = stream.read(16).removeprefix(codecs.BOM_UTF8)
    return not start or start.startswith(b'"alert"')


def _run(folder: "Folder", print_messages: bool, for_report: bool) -> "Outcome":
    import msgspec

    from upwell.backtests.outcome import Outcome

    encoder, done = msgspec.json.Encoder(), folder.slices[0].slice - 1
    with progress("Detecting", folder.slices[-1].slice - done, beside_output=print_messages) as advance:

        def show(tick: "Tick") -> None:
            nonlocal done
            if print_messages:
                write_bytes(encoder.encode_lines(tick.messages))
            advance(tick.slice - done)
            done = tick.slice

        return Outcome.of(folder, show, keep_series=for_report and folder.network.has_areas)


def _print(alerts: Sequence["Alert"], form: Format, folder: "Folder") -> None:
    from upwell.files.exports import alerts_csv, alerts_geojson

    if form == "csv":
        write_bytes(alerts_csv(alerts).encode())
    elif form == "geojson":
        write_bytes(alerts_geojson(alerts, folder.network.topology, folder.network.settings.grid is not None) + b"\n")
    elif form == "table" and alerts:
        print_alerts(alerts, daily=folder.network.settings.clock.seconds >= DAY)
