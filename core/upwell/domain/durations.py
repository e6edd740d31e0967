"""Lengths of time as users write them: `5m`, `1h`, `30d`."""

import re

from upwell.errors import InputError

MINUTE = 60
HOUR = 3600
DAY = 86_400
WEEK = 7 * DAY
YEAR = 365 * DAY

_UNITS = {"s": 1, "m": MINUTE, "min": MINUTE, "h": HOUR, "d": DAY, "w": WEEK}
_DURATION = re.compile(r"\s*([0-9]{1,9})\s*(s|min|m|[hH]|[dD]|[wW])\s*")


def parse_duration(text: str) -> int:
    """Seconds."""
    match = _DURATION.fullmatch(text)
    if not match:
        raise InputError(f"{text[:40]!r} is not a length of time such as 30s, 5m, 1h, 1d or 1w")
    return int(match[1]) * _UNITS[match[2].lower()]


def format_duration(seconds: int) -> str:
    """The shortest spelling in days or less."""
    unit = next(unit for unit in "dhms" if seconds % _UNITS[unit] == 0) if seconds else "s"
    return f"{seconds // _UNITS[unit]}{unit}"
