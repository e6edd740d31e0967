"""The fast path for large, regular CSV: one compiled pass that splits cells and numbers the distinct ones."""

import secrets

import numpy as np

from upwell.arrays import Integers
from upwell.compiled import kernel

_QUOTE, _NEWLINE, _RETURN, _SPACE = b'"\n\r '
_FIRST_CAPACITY = 2**14
_IRREGULAR, _FULL = -1, -2
_MIXER = 0x1E3779B97F4A7C15
# Starts and ends are kept as 32-bit numbers.
_MOST_BYTES = 2**31 - 2


def split_regular(body: bytes, delimiter: str, width: int) -> tuple[list[str], Integers, Integers] | None:
    """The distinct cells, their codes as (rows, width), and each row's line, counted from 0.

    `body` ends in a newline. None if a row has another width or an odd quote: the general reader explains those.
    """
    if len(body) > _MOST_BYTES:
        return None
    data = np.frombuffer(body, np.uint8)
    most_rows = min(body.count(b"\n"), len(body) // width) + 1
    codes, lines = np.empty((most_rows, width), np.int32), np.empty(most_rows, np.int32)
    # A secret seed keeps a sender from choosing cells that all collide.
    seed, capacity = secrets.randbits(62), _FIRST_CAPACITY
    while True:
        slots, spelled = np.zeros((2 * capacity, 4), np.int32), np.empty(len(body) + 1, np.uint8)
        rows, size = _split(data, ord(delimiter), seed, slots, spelled, codes, lines)
        if rows != _FULL:
            break
        capacity *= 8
    if rows == _IRREGULAR:
        return None
    texts = spelled[:size].tobytes().decode().replace('""', '"').split("\0")[:-1]
    return texts, codes[:rows], lines[:rows]


@kernel
def _split(
    data: Integers, delimiter: int, seed: int, slots: Integers, spelled: Integers, codes: Integers, lines: Integers
) -> tuple[int, int]:
    """Each slot of the hash table is (code + 1, hash, start, length) of a cell in `spelled`, where zeros end cells."""
    mask, width = len(slots) - 1, codes.shape[1]
    position = row = column = line = distinct = size = 0
    while position < len(data):
        if column == 0:
            lines[row] = line
        while data[position] == _SPACE:
            position += 1
        start, digest = position, seed
        if data[position] == _QUOTE:
            start = position = position + 1
            while data[position] != _QUOTE or data[position + 1] == _QUOTE:
                if data[position] == _NEWLINE or data[position] == _RETURN:
                    return _IRREGULAR, 0
                digest = (digest ^ data[position]) * _MIXER
                position += 2 if data[position] == _QUOTE else 1
            length = position - start
            position += 1
        else:
            byte = data[position]
            while byte != delimiter and byte != _NEWLINE and byte != _RETURN and byte != _QUOTE:
                digest = (digest ^ byte) * _MIXER
                position += 1
                byte = data[position]
            length = position - start
        if data[position] == _RETURN and data[position + 1] == _NEWLINE:
            position += 1
        ends_row = data[position] == _NEWLINE
        if not ends_row and data[position] != delimiter:
            return _IRREGULAR, 0
        position += 1
        line += ends_row
        if ends_row and column == 0 and length == 0:
            continue
        if ends_row != (column == width - 1):
            return _IRREGULAR, 0

        digest = ((digest ^ (digest >> 29)) * _MIXER) >> 33
        slot = digest & mask
        while slots[slot, 0]:
            if slots[slot, 1] == digest and slots[slot, 3] == length:
                same, known = 0, slots[slot, 2]
                while same < length and spelled[known + same] == data[start + same]:
                    same += 1
                if same == length:
                    break
            slot = (slot + 1) & mask
        if not slots[slot, 0]:
            distinct += 1
            if 2 * distinct > mask:
                return _FULL, 0
            slots[slot, 0], slots[slot, 1], slots[slot, 2], slots[slot, 3] = distinct, digest, size, length
            for offset in range(length):
                spelled[size + offset] = data[start + offset]
            spelled[size + length] = 0
            size += length + 1
        codes[row, column] = slots[slot, 0] - 1
        column = 0 if ends_row else column + 1
        row += ends_row
    return row, size
