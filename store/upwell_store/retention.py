"""How long and how much of everything is kept, and which slices may be written."""

from upwell.domain.durations import DAY
from upwell.domain.settings import Settings

RECEIPT_SECONDS = DAY
MOST_RECEIPTS = 100_000

ALERT_SECONDS = 400 * DAY  # in slice time
MOST_ALERTS = 50_000
MOST_EVENTS = 100_000  # messages about alerts, marks and silences
MOST_TICKS = 2_000  # `tick` and `no_data` messages

# Up to so many kept slices, a series takes at most 15 kB as it is, and its figures stay unrounded.
_MOST_UNARCHIVED_SLICES = 1024

# Room for a wrong time zone or a forecast, but not for a mistyped year.
_SLICES_AHEAD = 14


def kept_slices(settings: Settings) -> int:
    """How many closed slices keep their counts, and so take late ones."""
    return settings.baseline_slices + settings.correction_slices


def is_archived(settings: Settings, has_sparse: bool) -> bool:
    """Whether old slices move to the archive, which has no place for sparse counts, posts or late reports."""
    return kept_slices(settings) > _MOST_UNARCHIVED_SLICES and not (has_sparse or settings.delay_slices)


def alert_slices(settings: Settings) -> int:
    """For how many slices after its last message an alert is kept. Corrections need it for as long as its counts."""
    return max(-(-ALERT_SECONDS // settings.clock.seconds), kept_slices(settings))


def last_allowed_slice(settings: Settings, now: float) -> int:
    """Anything later is far ahead of the wall clock."""
    return settings.clock.slice_at(now + max(DAY, _SLICES_AHEAD * settings.clock.seconds))
