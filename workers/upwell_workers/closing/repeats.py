"""Telling batches that change an open slice from those that only repeat its totals.

Redis cannot add frames up, and the same totals may come in any order and in any number of batches. So the worker adds
up a slice that never falls quiet, and does so again after `grace`.
"""

import hashlib
import math
from collections.abc import Collection

from upwell_store.formats.frames import compact_frames
from upwell_store.networks.status import Status
from upwell_store.work.lease import Lease
from upwell_workers.threads import compute

_MOST_SLICES = 1000


class Repeats:
    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._held = range(0)
        self._digests: dict[int, bytes] = {}
        self._look_at = math.inf

    async def watch(self, held: range, status: Status) -> float:
        """Follow these slices from now on. Returns when `unchanged` will have something to say."""
        self._held = held
        if not held:
            self._digests, self._look_at = {}, math.inf
        elif held[0] not in self._digests:
            await self._look(status)
        return self._look_at

    async def unchanged(self, status: Status) -> list[int]:
        """The slices that hold just what they held at least `grace` ago."""
        if status.now < self._look_at:
            return []
        before = self._digests
        await self._look(status)
        return [number for number, digest in self._digests.items() if before.get(number) == digest]

    async def _look(self, status: Status) -> None:
        logs, _ = await self._lease.read_slices(self._held[0] - 1, self._held[-1], _MOST_SLICES)
        self._digests = await compute(_digests, logs, status.settings.measurements)
        self._look_at = status.now + status.settings.grace_seconds


def _digests(logs: dict[int, bytes], measurements: Collection[str]) -> dict[int, bytes]:
    return {number: hashlib.sha256(compact_frames(number, log, measurements)).digest() for number, log in logs.items()}
