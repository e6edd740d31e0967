"""The flags of every command that reads a data folder. A flag that is not given is None."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from upwell.errors import InputError

if TYPE_CHECKING:
    from upwell.domain.settings import Settings
    from upwell.files.options import ReadOptions

FolderArgument = Annotated[
    Path, Argument(metavar="FOLDER", help="A data folder, or a single CSV or Excel file of counts.")
]

# A flag that can be repeated is named in the singular, and its setting in the plural.
_REPEATED_FLAGS = {
    "denominators": "denominator",
    "edge_types": "edge-type",
    "measurements": "measurement",
    "directions": "direction",
}


def _flag(metavar: str, meaning: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=meaning, show_default=False)


def _given(flags: "SettingsFlags | ReadingFlags") -> dict[str, Any]:
    return {name: value for name, value in asdict(flags).items() if value is not None}


def _at_flag(error: InputError) -> InputError:
    """The same error, naming the flag in place of the setting."""
    name = (error.place or "").partition(".")[0]
    return InputError(error.cause, "--" + _REPEATED_FLAGS.get(name, name.replace("_", "-"))) if name else error


def _denominators(texts: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        feature, _, other = (part.strip() for part in text.partition("="))
        if not feature or not other:
            raise InputError(f"{text!r} is not two features, such as errors=calls", "--denominator")
        if pairs.setdefault(feature, other) != other:
            raise InputError(f"{feature!r} can have only one denominator", "--denominator")
    return pairs


def _vocabulary(file: Path) -> list[str]:
    from upwell.files.formats.text import to_utf8

    if not file.is_file():
        raise InputError(f"there is no file {file}", "--vocabulary")
    if not (words := to_utf8(file.read_bytes(), None, (), []).decode().split()):
        raise InputError(f"{file} holds no words", "--vocabulary")
    return list(dict.fromkeys(words))


@dataclass(frozen=True)
class SettingsFlags:
    slice: Annotated[str | None, _flag("LENGTH", "The time bucket, from 10s to 1w, or 1mo. Default: 1d.")] = None
    timezone: Annotated[str | None, _flag("ZONE", "The network's clock, such as Europe/Berlin. Default: UTC.")] = None
    detectors: Annotated[str | None, _flag("A,B", "Any of wavelet, scan, dynamic_scan, netspot and select.")] = None
    false_alerts_per_year: Annotated[float | None, _flag("NUMBER", "For the whole network. Default: 12.")] = None
    max_alerts_per_year: Annotated[
        float | None, _flag("NUMBER", "Open only about this many, the strongest. Default: no limit.")
    ] = None
    directions: Annotated[
        list[str] | None,
        _flag("[FEATURE=]KIND", "Watch for both, burst, lull or none. Default: both. Repeatable.", "--direction"),
    ] = None
    absent: Annotated[
        Literal["zero", "missing"] | None, Option(help="A series with no row in a slice. Default: zero.")
    ] = None
    empty_slice: Annotated[
        Literal["no_data", "zero"] | None, Option(help="A slice with no row at all. Default: no_data.")
    ] = None
    baseline: Annotated[str | None, _flag("LENGTH", "The rolling window. Default: 30d, or 26 longer slices.")] = None
    baseline_method: Annotated[
        Literal["adjusted", "literal"] | None, Option(help="literal is the papers' recipe. Default: adjusted.")
    ] = None
    edge_types: Annotated[
        list[str] | None, _flag("TYPE", "Only edges of this type make neighbours. Repeatable.", "--edge-type")
    ] = None
    weighted: Annotated[bool | None, Option("--weighted", help="Wavelets take edge weights as strengths.")] = None
    measurements: Annotated[
        list[str] | None,
        _flag("NAME", "A feature that is signed and averaged, such as speed. Repeatable.", "--measurement"),
    ] = None
    denominators: Annotated[
        list[str] | None,
        _flag("FEATURE=OTHER", "Judge a feature as a share of another, as errors=calls. Repeatable.", "--denominator"),
    ] = None
    reporting_delay: Annotated[str | None, _flag("LENGTH", "For how long counts go on arriving, such as 14d.")] = None
    edges_mean: Annotated[
        Literal["near", "depends_on", "feeds"] | None,
        Option(help="With a direction, alerts name their likely cause. Default: near."),
    ] = None
    grow: Annotated[bool | None, Option("--grow", help="Nodes and edges that are not listed join.")] = None
    forget_after: Annotated[
        str | None, _flag("LENGTH", "With --grow, ids leave a live network after this long without a count.")
    ] = None
    holidays: Annotated[str | None, _flag("COUNTRY", "Expect the holidays of a place, such as US or DE-BY.")] = None
    exclude: Annotated[
        list[str] | None, _flag("START..END", "Keep a day or a period out of the baseline. Repeatable.")
    ] = None
    min_count: Annotated[float | None, _flag("NUMBER", "The least gap between observed and expected.")] = None
    min_ratio: Annotated[float | None, _flag("NUMBER", "The least ratio between observed and expected.")] = None
    week_start: Annotated[
        Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"] | None,
        Option(help="For slices of 1w. Default: the day of weekly rows, or mon."),
    ] = None
    cumulative: Annotated[list[str] | None, _flag("FEATURE", "A feature of running totals. Repeatable.")] = None
    grid: Annotated[int | None, _flag("0..15", "Rows with lat and lon fall into H3 cells of this resolution.")] = None
    vocabulary: Annotated[Path | None, _flag("FILE", "Count only these words of posts, one a line.")] = None

    def checked(self, defaults: Mapping[str, Any] | None = None) -> "Settings":
        """The settings that these flags make of `defaults`."""
        from upwell.domain.settings import Settings

        values = _given(self)
        if self.detectors is not None:
            values["detectors"] = self.detectors.replace(",", " ").split()
        if self.directions is not None:
            pairs = (text.rpartition("=") for text in self.directions)
            values["directions"] = {feature.strip() or "*": kind.strip() for feature, _, kind in pairs}
        if self.denominators is not None:
            values["denominators"] = _denominators(self.denominators)
        if self.vocabulary is not None:
            values["vocabulary"] = _vocabulary(self.vocabulary)
        if self.exclude is not None:
            periods = [period.split("..", 1) for period in self.exclude]
            values["exclude"] = [{"start": period[0], "end": period[-1]} for period in periods]
        try:
            return Settings.checked({**(defaults or {}), **values})
        except InputError as error:
            raise _at_flag(error) from None


@dataclass(frozen=True)
class ReadingFlags:
    features: Annotated[list[str] | None, _flag("NAME", "Read only this feature. Repeatable.", "--feature")] = None
    sheet: Annotated[str | None, _flag("NAME", "The sheet of the counts, in a workbook that has several.")] = None
    areas: Annotated[Path | None, _flag("FILE", "GeoJSON or a shapefile, whose shapes are the nodes.")] = None
    area_id: Annotated[str | None, _flag("NAME", "The property that is each area's id.")] = None
    time_column: Annotated[str | None, _flag("NAME", "Your name for the time column.")] = None
    node_column: Annotated[str | None, _flag("NAME", "Your name for the column of node ids.")] = None
    source_column: Annotated[str | None, _flag("NAME", "Your name for the column of edges' sources.")] = None
    target_column: Annotated[str | None, _flag("NAME", "Your name for the column of edges' targets.")] = None
    lat_column: Annotated[str | None, _flag("NAME", "Your name for the column of latitudes.")] = None
    lon_column: Annotated[str | None, _flag("NAME", "Your name for the column of longitudes.")] = None
    feature_column: Annotated[str | None, _flag("NAME", "Your name for the feature column.")] = None
    reported_column: Annotated[str | None, _flag("NAME", "Your name for the column of when rows were reported.")] = None
    count_column: Annotated[
        list[str] | None, _flag("NAME", "Your name for the count column. If repeated, each is a feature.")
    ] = None
    count_rows: Annotated[bool | None, Option("--count-rows", help="Each row is one event, and counts 1.")] = None
    wide: Annotated[bool | None, Option("--wide", help="The table has a column for each node.")] = None
    default_feature: Annotated[str | None, _flag("NAME", "The feature of rows that name none. Default: count.")] = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, Option(help="How to read 01/05/2024.")] = None
    decimal: Annotated[Literal["point", "comma"] | None, Option(help="The decimal mark, which settles 1.234.")] = None
    missing: Annotated[
        list[str] | None, _flag("TEXT", "A count that is written so is missing, such as -999. Repeatable.")
    ] = None
    suppressed: Annotated[
        Literal["missing", "zero", "middle"] | None, Option(help="What a count such as <5 is taken for.")
    ] = None
    negative: Annotated[
        Literal["missing", "zero"] | None, Option(help="What a negative count, such as a correction, is taken for.")
    ] = None
    delimiter: Annotated[str | None, _flag("CHARACTER", "What separates columns: one character, tab or space.")] = None
    encoding: Annotated[str | None, _flag("NAME", "Of files that are not Unicode, such as cp1250.")] = None

    def options(self) -> "ReadOptions":
        from upwell.files.options import ReadOptions

        try:
            return ReadOptions.checked(_given(self))
        except InputError as error:
            raise _at_flag(error) from None
