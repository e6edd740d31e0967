"""A network's settings, with their defaults and checks. Each field is also a flag and a keyword of `detect`."""

from __future__ import annotations

from datetime import datetime
from functools import cached_property
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from upwell.domain.durations import DAY, HOUR, MEAN_MONTH, MINUTE, WEEK, YEAR, format_duration, parse_duration
from upwell.domain.messages import Kind
from upwell.domain.slices import SliceClock, Weekday, check_slice_length
from upwell.errors import InputError
from upwell.text.declarations import Placeholder
from upwell.text.validation import first_fault

DetectorName = Literal["wavelet", "scan", "dynamic_scan", "netspot", "select"]
Direction = Literal["both", "burst", "lull", "none"]

_KINDS: dict[Direction, tuple[Kind, ...]] = {
    "both": ("burst", "lull"),
    "burst": ("burst",),
    "lull": ("lull",),
    "none": (),
}

# Stored counts are bucketed, summed and judged under these, so they hold for a network's life.
FIXED_SETTINGS = (
    "slice",
    "timezone",
    "baseline",
    "baseline_method",
    "measurements",
    "week_start",
    "cumulative",
    "grid",
)

_LEAST_BASELINE_SLICES = 7
_LONG_SLICE_BASELINE_SLICES = 26
_LONGEST_BASELINE = 2 * YEAR
_MOST_BASELINE_MONTHS = 120
_MOST_CORRECTED_SLICES = 2000
_MOST_DELAYED_SLICES = 200


def _duration(text: str) -> str:
    return format_duration(parse_duration(text))


def _slice_length(text: str) -> str:
    check_slice_length(parse_duration(text))
    return text


def _timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{name!r} is not a time zone such as UTC or Europe/Berlin") from None
    return name


def _country(code: str) -> str:
    import holidays  # Slow to import, and off by default.

    country, _, region = code.upper().partition("-")
    regions = holidays.list_supported_countries().get(country)
    if regions is None or (region and region not in regions):
        raise InputError(f"{code!r} is not a country or region with known holidays, such as US or DE-BY")
    return code.upper()


def _time(text: str) -> str:
    try:
        year = datetime.fromisoformat(text).year
    except ValueError:
        raise InputError(f"{text!r} is not a time such as 2024-05-01 or 2024-05-01T13:00") from None
    if not 1900 <= year <= 2200:
        raise InputError(f"{text!r} is not between the years 1900 and 2200")
    return text


def _denominators(pairs: dict[str, str]) -> dict[str, str]:
    for feature in pairs:
        chain = [feature]
        while chain[-1] in pairs and len(set(chain)) == len(chain):
            chain.append(pairs[chain[-1]])
        if chain == [feature, feature]:
            raise InputError(f"{feature!r} cannot be its own denominator")
        if chain[-1] == feature:
            raise InputError(f"they run in a cycle: {' per '.join(map(repr, chain))}")
    return pairs


Name = Annotated[str, Field(min_length=1, max_length=200)]
Duration = Annotated[Name, AfterValidator(_duration), Placeholder("LENGTH")]
Features = Annotated[tuple[Name, ...], Placeholder("FEATURE")]
Time = Annotated[Name, AfterValidator(_time)]


class Period(BaseModel):
    """The slices from the one holding `start` to the one holding `end`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    start: Time
    end: Time


class Settings(BaseModel):
    """How a network's counts are bucketed and judged. A null duration takes the default for the slice length."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    slice: Annotated[Duration, AfterValidator(_slice_length)] = Field(
        "1d", description="The time bucket, from 10s to 1w, or 1mo."
    )
    timezone: Annotated[Name, AfterValidator(_timezone), Placeholder("ZONE")] = Field(
        "UTC", description="The network's clock, such as Europe/Berlin."
    )
    baseline: Duration | None = Field(
        None, description="The rolling window. Default: 30d, or 26 slices if they are longer than a day."
    )
    baseline_method: Literal["adjusted", "literal"] = Field(
        "adjusted", description="`literal` is the papers' recipe: raw ranks and z-scores over the window."
    )
    detectors: tuple[DetectorName, ...] = Field(
        ("wavelet", "scan", "netspot"),
        min_length=1,
        max_length=20,
        description=f"Any of {', '.join(get_args(DetectorName))}.",
    )
    false_alerts_per_year: float = Field(
        12, gt=0, le=100_000, strict=True, description="How many false alerts you accept, in the whole network."
    )
    max_alerts_per_year: float | None = Field(
        None,
        gt=0,
        le=100_000,
        strict=True,
        description="Only about this many alerts open, true or false: the strongest.",
    )
    directions: dict[Name, Direction] = Field(
        {},
        max_length=100,
        description="What is watched, by feature or `*` for the rest: both, burst, lull or none. Default: both.",
    )
    absent: Literal["zero", "missing"] = Field("zero", description="What a series with no row in a slice is taken for.")
    empty_slice: Literal["no_data", "zero"] = Field(
        "no_data", description="What a slice with no row at all is taken for."
    )
    grace: Duration | None = Field(None, description="How long the clock waits: a sixth of a slice, at most 5m.")
    auto_close: bool = Field(True, strict=True, description="If false, only requests close slices.")
    correction_window: Duration | None = Field(
        None, description="How far back alerts are judged again: 14 slices, at least 1h."
    )
    grow: bool = Field(
        False, strict=True, description="Nodes and edges that are not listed join with their first count."
    )
    forget_after: Duration | None = Field(
        None, description="With `grow`, ids leave a live network after this long without a count."
    )
    edge_types: Annotated[tuple[Name, ...], Placeholder("TYPE")] = Field(
        (), max_length=100, description="Only edges of these types make neighbours. Default: all."
    )
    weighted: bool = Field(False, strict=True, description="Wavelets take edge weights as strengths.")
    measurements: Features = Field(
        (), max_length=100, description="Features that are signed and averaged within a slice, such as speed."
    )
    denominators: Annotated[dict[Name, Name], AfterValidator(_denominators)] = Field(
        {}, max_length=100, description="A feature is judged as a share of another, such as errors of calls."
    )
    reporting_delay: Duration | None = Field(
        None, description="For how long a slice's counts go on arriving, such as 14d."
    )
    edges_mean: Literal["near", "depends_on", "feeds"] = Field(
        "near",
        description="With `depends_on` (the source calls the target) or `feeds` (it flows into it), "
        "alerts name their likely cause.",
    )
    vocabulary: tuple[Name, ...] = Field(
        (), max_length=5000, description="Only these words of posts are counted. Default: all."
    )
    holidays: Annotated[Name, AfterValidator(_country), Placeholder("COUNTRY")] | None = Field(
        None, description="The place whose holidays are expected, such as US or DE-BY."
    )
    exclude: tuple[Period, ...] = Field(
        (), max_length=100, description="Days or periods that are kept out of the baseline."
    )
    min_count: float = Field(0, ge=0, strict=True, description="The least gap between observed and expected.")
    min_ratio: float = Field(
        1, ge=1, strict=True, description="The least ratio between observed and expected, larger over smaller."
    )
    week_start: Weekday = Field(
        "mon", description="The day on which slices of 1w start. Files of weekly rows give their own."
    )
    cumulative: Features = Field((), max_length=100, description="Features that are running totals.")
    grid: Annotated[int, Placeholder("0..15")] | None = Field(
        None, ge=0, le=15, strict=True, description="Rows with lat and lon fall into H3 cells of this resolution."
    )

    @classmethod
    def checked(cls, values: dict[str, Any]) -> Settings:
        """Settings from users' values, or an `InputError` that names the setting."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise first_fault(error.errors(), "setting") from None

    def __hash__(self) -> int:
        """Pydantic's own cannot take a dictionary."""
        return hash(self.model_dump_json())

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        longest = _MOST_BASELINE_MONTHS * MEAN_MONTH if self.clock.seconds == MEAN_MONTH else _LONGEST_BASELINE
        if self.baseline_slices < _LEAST_BASELINE_SLICES or self.baseline_seconds > longest:
            cause = f"it must hold at least {_LEAST_BASELINE_SLICES} slices and at most {format_duration(longest)}"
            raise InputError(cause, "baseline")
        if self.week_start != "mon" and self.clock.seconds != WEEK:
            raise InputError(f"it needs slices of 1w, and these are {self.slice}", "week_start")
        if both := sorted(set(self.cumulative) & set(self.measurements)):
            raise InputError(f"{both[0]!r} cannot be both a running total and a measurement", "cumulative")
        if self.cumulative and self.reporting_delay:
            raise InputError("running totals cannot have a reporting delay; give each report's own count", "cumulative")
        if self.correction_slices > _MOST_CORRECTED_SLICES:
            raise InputError(f"it may hold at most {_MOST_CORRECTED_SLICES} slices", "correction_window")
        for period in self.exclude:
            if not self._slices_of(period):
                raise InputError(f"{period.end} is before {period.start}", "exclude")
        return self

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if self.delay_slices > _MOST_DELAYED_SLICES:
            raise InputError(f"it may hold at most {_MOST_DELAYED_SLICES} slices", "reporting_delay")
        if averaged := sorted(set(self.denominators.values()).intersection(self.measurements)):
            raise InputError(f"{averaged[0]!r} is a measurement, but a denominator must be a count", "denominators")
        if self.baseline_method == "literal" and (self.denominators or self.delay_slices):
            place = "denominators" if self.denominators else "reporting_delay"
            raise InputError("the literal baseline has no such term; use the adjusted one", place)
        return self

    @cached_property
    def clock(self) -> SliceClock:
        return SliceClock(parse_duration(self.slice), self.timezone, self.week_start)

    @property
    def baseline_seconds(self) -> int:
        if self.baseline:
            return parse_duration(self.baseline)
        return 30 * DAY if self.clock.seconds <= DAY else _LONG_SLICE_BASELINE_SLICES * self.clock.seconds

    @property
    def baseline_slices(self) -> int:
        return self.baseline_seconds // self.clock.seconds

    @property
    def grace_seconds(self) -> int:
        return parse_duration(self.grace) if self.grace else min(self.clock.seconds // 6, 5 * MINUTE)

    @property
    def correction_slices(self) -> int:
        if self.correction_window:
            return -(-parse_duration(self.correction_window) // self.clock.seconds)
        return max(14, HOUR // self.clock.seconds)

    @cached_property
    def delay_slices(self) -> int:
        """For how many slices after its own a slice's counts go on arriving."""
        return -(-parse_duration(self.reporting_delay or "0s") // self.clock.seconds)

    @property
    def forget_slices(self) -> int:
        """For how many slices a node or edge may be without a count; 0 is for ever."""
        return -(-parse_duration(self.forget_after or "0s") // self.clock.seconds)

    @cached_property
    def excluded_slices(self) -> list[range]:
        return [self._slices_of(period) for period in self.exclude]

    def watched_kinds(self, feature: str) -> tuple[Kind, ...]:
        return _KINDS[self.directions.get(feature) or self.directions.get("*", "both")]

    def spelled_out(self) -> Settings:
        """The same settings with every default duration written in, as the status shows them."""
        durations = {
            "baseline": self.baseline_seconds,
            "grace": self.grace_seconds,
            "correction_window": self.correction_slices * self.clock.seconds,
        }
        return Settings.checked(self.model_dump() | {name: format_duration(value) for name, value in durations.items()})

    def _slices_of(self, period: Period) -> range:
        first, last = (datetime.fromisoformat(time) for time in (period.start, period.end))
        if len(period.end) <= len("2024-05-01"):  # A date means the whole of that day.
            last = last.replace(hour=23, minute=59)
        return range(self.clock.slice_of(first), self.clock.slice_of(last) + 1)
