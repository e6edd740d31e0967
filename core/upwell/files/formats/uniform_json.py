"""Large lists of JSON rows that a program wrote: the compiled tokenizer takes the first row as its template."""

import re
from itertools import pairwise

import msgspec

from upwell.files.table import Field, Place, Table

_PAIR = rb'"([\w -]{1,100})"\s*:\s*("(?:[^"\\]|\\.)*+"|[0-9+.eE-]+|null)'
_PAIRS = re.compile(_PAIR)
_FIRST_ROW = re.compile(
    rb'\s*(?:(?:\{\s*"(?P<wrapper>\w+)"\s*:\s*)?(?P<list>\[)\s*)?'
    rb"(?P<row>\{\s*(?:" + _PAIR + rb"\s*,\s*){0,50}" + _PAIR + rb"\s*\})(?P<between>\s*,?\s*)"
)
# No valid row is nearly this long, and a body that is about to be refused need not wait for the kernels to load.
_LONGEST_TEMPLATE = 2**16


def read_templated_rows(data: bytes, wrapper: str, row_place: Place, line_place: Place) -> Table | None:
    """None unless every row has the keys, order and spacing of the first."""
    first = _FIRST_ROW.match(data, 0, _LONGEST_TEMPLATE)
    if not first or first["wrapper"] not in (None, wrapper.encode()):
        return None
    listed, between = first["list"] is not None, first["between"]
    pairs = list(_PAIRS.finditer(data, *first.span("row")))
    names = [pair[1].decode() for pair in pairs]
    if (b"," in between) != listed or not (listed or b"\n" in between) or len(set(names)) < len(names):
        return None
    from upwell.files.formats.tokenizer import split_json

    joints = [data[one.end() : other.start(2)] for one, other in pairwise(pairs)]
    joints.append(data[pairs[-1].end() : first.end()] + data[first.start("row") : pairs[0].start(2)])
    split = split_json(data, pairs[0].start(2), joints)
    closers = [b"}", *([b"]"] if listed else []), *([b"}"] if first["wrapper"] else [])]
    if split is None or b"".join(data[split[1] :].split(None, len(closers))).strip() != b"".join(closers):
        return None
    columns, place, escaped = split[0], row_place if listed else line_place, b"\\" in data

    def field_at(column: int) -> Field:
        field = Field(names[column], *columns[column].distinct(), place)
        return _unescape(field) if escaped else field

    return Table(names, len(columns[0]), field_at, place)


def _unescape(field: Field) -> Field:
    texts = list(field.texts)
    for code, text in enumerate(texts):
        if "\\" in text:
            try:
                texts[code] = msgspec.json.decode(f'"{text}"')
            except msgspec.DecodeError:
                raise field.refusal(code, f"{field.name} holds an escape that is not valid JSON") from None
    return Field(field.name, texts, field.codes, field.place)
