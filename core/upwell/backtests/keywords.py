"""Messages name flags, and a caller of `upwell.detect` needs its keywords instead."""

import re

from upwell.domain.settings import Settings
from upwell.files.options import ReadOptions
from upwell.text.declarations import declarations

_FIELDS = (*declarations(Settings), *declarations(ReadOptions))
KEYWORDS = (*(field.name for field in _FIELDS), "features", "sheet", "areas", "area_id")
LISTS = (*(field.name for field in _FIELDS if field.is_list), "features")
PLURALS = {field.singular: field.name for field in _FIELDS if field.is_repeated} | {"feature": "features"}
_SWITCHES = [field.name for field in _FIELDS if field.type is bool]
_OVER_HTTP = re.compile(r" \(over HTTP[^()]*\)")
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*)(?: ('[^']*'|[\w./=-]*\w))?")
_NOT_VALUES = ("and", "or", "from", "sets", "if", "for", "once")


def with_keywords(message: str) -> str:
    return _FLAG.sub(_keyword, _OVER_HTTP.sub("", message))


def _keyword(flag: re.Match[str]) -> str:
    name = flag[1].replace("-", "_")
    name = PLURALS.get(name, name)
    if name not in KEYWORDS:
        return flag[0]
    if name in _SWITCHES or flag[2] in (None, *_NOT_VALUES):
        return name + "=True" * (name in _SWITCHES) + flag[0][len(flag[1]) + 2 :]
    return f"{name}={flag[2]}" if flag[2].isdigit() or flag[2].startswith("'") else f"{name}={flag[2]!r}"
