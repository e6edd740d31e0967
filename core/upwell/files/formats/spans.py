"""Texts as spans of a buffer, numbered by a compiled hash table, so that a row costs no Python object."""

from __future__ import annotations

import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from upwell.arrays import Integers
from upwell.compiled import kernel

# Starts and lengths are 32-bit numbers.
MOST_BYTES = 2**31 - 2

# Secret, so that a sender cannot choose texts that all collide.
_SEED = secrets.randbits(62)
_MIXER = 0x1E3779B97F4A7C15
_LOW_HALF = 2**32 - 1
_LOOKAHEAD = 128


@dataclass(frozen=True, eq=False)
class Spans(Sequence[str]):
    """UTF-8 with no zero byte, and one more byte after the last span. It is decoded only if somebody reads a text."""

    data: Integers
    starts: Integers
    lengths: Integers

    @classmethod
    def pack(cls, texts: Sequence[str]) -> Spans | None:
        """None if a text holds a zero, or there is too much."""
        if isinstance(texts, Spans):
            return texts
        data = np.frombuffer("\0".join(texts).encode() + b"\0", np.uint8)
        ends = np.flatnonzero(data == 0).astype(np.int32)
        if len(ends) != len(texts) or len(data) > MOST_BYTES:
            return None
        lengths = np.diff(ends, prepend=np.int32(-1)) - 1
        return cls(data, ends - lengths, lengths)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: Any) -> Any:
        return self._texts[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def distinct(self) -> tuple[Spans, Integers]:
        """Each text once, in order of first appearance, and each span's place among those."""
        first = _find(self, self, _empty_slots(len(self)), insert=True)
        firsts = np.flatnonzero(first == np.arange(len(first), dtype=np.int32))
        codes = np.empty(len(first), np.int32)
        codes[firsts] = np.arange(len(firsts))
        return Spans(self.data, self.starts[firsts], self.lengths[firsts]), codes[first]

    @cached_property
    def _texts(self) -> list[str]:
        sizes = self.lengths + 1
        ends = np.cumsum(sizes, dtype=np.int32)
        joined = self.data[np.repeat(self.starts - (ends - sizes), sizes) + np.arange(sizes.sum(), dtype=np.int32)]
        joined[ends - 1] = 0
        return joined.tobytes().decode().split("\0")[:-1]  # type: ignore[no-any-return]


class SpanIndex:
    """Finds texts among known ones. Two flat arrays miss the cache far less often than a dict of strings."""

    def __init__(self, known: Spans) -> None:
        self._known, self._slots = known, _empty_slots(len(known))
        _find(known, known, self._slots, insert=True)

    def find(self, texts: Spans) -> Integers:
        """Each text's place among the known, or -1."""
        return _find(texts, self._known, self._slots, insert=False)


def _empty_slots(texts: int) -> Integers:
    return np.zeros(2 << texts.bit_length(), np.int64)


def _find(texts: Spans, known: Spans, slots: Integers, insert: bool) -> Integers:
    found = np.empty(len(texts), np.int32)
    _probe(
        texts.data, texts.starts, texts.lengths, known.data, known.starts, known.lengths, slots, _SEED, insert, found
    )
    return found


@kernel
def _probe(
    data: Integers,
    starts: Integers,
    lengths: Integers,
    known_data: Integers,
    known_starts: Integers,
    known_lengths: Integers,
    slots: Integers,
    seed: int,
    insert: bool,
    found: Integers,
) -> int:
    """A slot holds a known text's hash above its place plus one. To `insert`, the texts must be the known ones."""
    for row in range(len(starts)):
        digest = np.int64(seed)
        for position in range(np.uint64(starts[row]), np.uint64(starts[row] + lengths[row])):
            digest = (digest ^ data[position]) * _MIXER
        found[row] = (((digest ^ (digest >> 29)) * _MIXER) >> 33) & 0x7FFFFFFF
    mask, touched = len(slots) - 1, 0
    for row in range(len(starts)):
        # A loop with no branch waits for many cache misses at once, so this one fetches what the next rows will need.
        if row % _LOOKAHEAD == 0 and not insert:
            for ahead in range(row, min(row + _LOOKAHEAD, len(starts))):
                other = max((slots[found[ahead] & mask] & _LOW_HALF) - 1, 0)
                touched += known_data[known_starts[other]] + known_lengths[other]
        wanted, slot, match = np.int64(found[row]), found[row] & mask, -1
        while match < 0 and slots[slot]:
            other = (slots[slot] & _LOW_HALF) - 1
            if slots[slot] >> 32 == wanted and known_lengths[other] == lengths[row]:
                here, there, differs = np.uint64(starts[row]), np.uint64(known_starts[other]), 0
                for offset in range(np.uint64(lengths[row])):
                    differs |= data[here + offset] ^ known_data[there + offset]
                if not differs:
                    match = other
            slot = (slot + 1) & mask
        if match < 0 and insert:
            slots[slot], match = (wanted << 32) | (row + 1), row
        found[row] = match
    return touched  # Or the compiler would drop the fetching.
