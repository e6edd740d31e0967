"""When to try again. Notifications use the same rules as the client."""

import random
import time
from email.utils import parsedate_to_datetime

_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 5.0

# The service is behind or away, or a proxy in front of it says so.
PASSING_STATUSES = frozenset({408, 429, 502, 503, 504})


class Patience:
    """Pauses that double, with jitter so that clients don't return all at once, for `seconds` after a first failure."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._deadline: float | None = None
        self._pause = _FIRST_PAUSE

    def wait(self, retry_after: str | None = None) -> bool:
        """Sleep until the next try, or return False if there is no time left for one."""
        if self._deadline is None:
            self._deadline = time.monotonic() + self._seconds
        left = self._deadline - time.monotonic()
        asked = parse_retry_after(retry_after)
        if left <= asked:
            return False
        time.sleep(min(left, max(asked, self._pause * random.uniform(0.5, 1))))
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        return True


def parse_retry_after(header: str | None) -> float:
    """Seconds from now. The header holds a number or a date; anything else counts as 0."""
    if header is None:
        return 0
    if header.strip().isdecimal():
        return float(header)
    try:
        return max(0, parsedate_to_datetime(header).timestamp() - time.time())
    except (ValueError, OverflowError):
        return 0
