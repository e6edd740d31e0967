"""Pydantic's complaints in the words of someone who writes JSON or types a flag."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from upwell.errors import InputError

_SUBJECT = re.compile("^(Input|String|List|Tuple) should")
_CAUSES = {
    "missing": "it is required",
    "string_type": "it should be text, in quotes",
    "tuple_type": "it should be a list, in square brackets",
    "model_type": "it should be an object, in braces",
}


def first_fault(errors: Sequence[Mapping[str, Any]], noun: str = "field or parameter here") -> InputError:
    """The first complaint, without the value, which may be huge or not even JSON. `noun` is what a key should name."""
    fault = errors[0]
    if not fault["loc"] and isinstance(raised := fault.get("ctx", {}).get("error"), InputError):
        return raised  # A check across fields names its own place.
    message = _SUBJECT.sub("it should", fault["msg"].removeprefix("Value error, ")).replace(" after validation", "")
    causes = {**_CAUSES, "extra_forbidden": f"there is no such {noun}"}
    return InputError(causes.get(fault["type"], message), ".".join(map(str, fault["loc"])) or None)
