"""What Redis keeps about one target on one network, so that any worker can go on from there."""

import random
import time

import msgspec

from upwell.domain.durations import DAY, HOUR, MINUTE
from upwell_store.work.deliveries import Trouble
from upwell_workers.notifications.policy import Heard
from upwell_workers.notifications.sender import Failure

_FIRST_PAUSE = 1
_LONGEST_PAUSE = 5 * MINUTE
_LONGEST_RETRY_AFTER = HOUR
# Messages go out in order, so one that can never be delivered must not hold up the rest for ever.
_GIVE_UP_SECONDS = DAY
_MOST_REJECTIONS = 5


class Retries(msgspec.Struct):
    """The tries at the next message. Times are Unix times."""

    first_at: float
    next_at: float = 0
    pause: float = _FIRST_PAUSE
    rejections: int = 0

    def schedule(self, failure: Failure, now: float) -> bool:
        """Set the time of the next try, or return False if there is to be none."""
        self.rejections += failure.rejected
        self.next_at = now + max(self.pause * random.uniform(1, 1.25), min(failure.retry_after, _LONGEST_RETRY_AFTER))
        self.pause = min(2 * self.pause, _LONGEST_PAUSE)
        return self.rejections < _MOST_REJECTIONS and now - self.first_at < _GIVE_UP_SECONDS


class Standing(msgspec.Struct, kw_only=True):
    """How the tries at a target are going."""

    retries: Retries | None = None
    reminded_at: float = 0
    gone_address: str | None = None  # the digest of the address that answered 410
    trouble: Trouble | None = None  # what the status shows

    @property
    def retry_in(self) -> float:
        return self.retries.next_at - time.time() if self.retries else 0


class Progress(Standing, kw_only=True):
    """Of a network's alerts."""

    joined_at: float  # when the target was first seen on this network
    joined_after: int  # the number of the stream's latest message then
    cursor: str = "0"
    heard: Heard = msgspec.field(default_factory=Heard)
    withheld: list[str] = []  # open alerts that it would have heard of but for a silence


class HealthProgress(Standing, kw_only=True):
    """Of a network's health."""

    since: float | None = None  # when it was first seen to be unhealthy, until the target knows that it is not
    told: bool = False  # the target believes it to be unhealthy
