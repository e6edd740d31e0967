"""Ids are text. This checks new ones, and turns known ones into node numbers."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import repeat

import numpy as np

from upwell.arrays import Integers
from upwell.files.table import Field, quote

_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
# What spreadsheets make of digits: they drop leading zeros, add .0, or keep a leading apostrophe.
_WHOLE_NUMBER = re.compile(r"'?0*([0-9]+?)(?:[.,]0+)?")


def check_names(field: Field, what: str, longest: int, *, required: bool = True) -> None:
    """Ids, features and types are short, and stay on one line."""
    texts = field.texts
    present = not required or all(map(str.strip, texts))
    if present and max(map(len, texts), default=0) <= longest and not _CONTROL.search("".join(texts)):
        return
    for code, text in enumerate(texts):
        if required and not text.strip():
            raise field.refusal(code, f"there is no {what}")
        if len(text) > longest:
            raise field.refusal(code, f"{what} {quote(text)} is longer than the limit of {longest} characters")
        if _CONTROL.search(text):
            raise field.refusal(code, f"{what} {quote(text)} holds a line break or another control character")


def number_nodes(field: Field, known: Mapping[str, int], joined: dict[str, int] | None, longest: int) -> Integers:
    """Each row's node number. Unknown ids are refused, or, given `joined`, are numbered there after the known."""
    texts = field.texts
    numbers = np.fromiter(map(known.get, texts, repeat(-1)), np.int32, len(texts))
    if len(texts) and numbers.min() < 0:
        unknown = np.flatnonzero(numbers < 0).tolist()
        if joined is not None:
            check_names(field, field.name, longest)
        lookalikes: dict[str, str] | None = None
        for code in unknown:
            text = texts[code].strip()
            number = _find_respelled(text, known)
            if number is None and joined is None:
                raise field.refusal(code, _explain_unknown(field.name, text, list(known)))
            if number is None and joined is not None:
                if known and (digits := _WHOLE_NUMBER.fullmatch(text)):
                    lookalikes = _by_digits(known) if lookalikes is None else lookalikes
                    if digits[1] in lookalikes:
                        raise field.refusal(code, _explain_unknown(field.name, text, [lookalikes[digits[1]]]))
                number = joined.setdefault(text, len(known) + len(joined))
            numbers[code] = number
    return numbers[field.codes]


def _find_respelled(text: str, known: Mapping[str, int]) -> int | None:
    """An accented letter is one character on Windows and often two on a Mac."""
    if text.isascii():
        return known.get(text)
    spellings = text, unicodedata.normalize("NFC", text), unicodedata.normalize("NFD", text)
    return next((known[spelling] for spelling in spellings if spelling in known), None)


def _by_digits(known: Mapping[str, int]) -> dict[str, str]:
    return {digits[1]: node_id for node_id in known if (digits := _WHOLE_NUMBER.fullmatch(node_id))}


def _loosely(text: str) -> str:
    digits = _WHOLE_NUMBER.fullmatch(text)
    return digits[1] if digits else " ".join(text.casefold().split())


def _explain_unknown(name: str, text: str, known: Sequence[str]) -> str:
    if not text:
        return f"there is no {name}"
    cause, loose = f"{name} {quote(text)} is not a known node", _loosely(text[:1000])
    similar = next((node_id for node_id in known if _loosely(node_id) == loose), None)
    if similar is None:
        return f"{cause}; add it to the nodes, or let unknown ones join with the setting grow"
    reason = "ids are text, so keep leading zeros and add no decimals" if loose.isdigit() else "ids must match exactly"
    return f"{cause}; did you mean {quote(similar)}? {reason.capitalize()}"
