"""What people put around their counts: totals, averages, parts of the date and footnotes."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from upwell.arrays import Flags
from upwell.files.cells.ids import KnownNodes
from upwell.files.cells.numbers import is_number
from upwell.files.cells.times import is_date
from upwell.files.columns import column_key
from upwell.files.table import Field, Table, listed, quote

# As spreadsheets write them, in the languages whose months are read.
_TOTAL = (
    r"(?:grand|sub)?[ -]?tota(?:l|ls|le|al)(?: g[eé]n[eé]ral| geral| complessivo)?|sum|summe|somme|suma|eindtotaal"
    r"|(?:ins)?gesamt(?:summe|ergebnis)?|zwischensumme|ergebnis|average|mean|mittelwert|durchschnitt|moyenne|promedio"
)
_ONLY_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*", re.IGNORECASE)
_WITH_TOTAL = re.compile(rf"\b(?:{_TOTAL})\b", re.IGNORECASE)
_CALENDAR = re.compile(
    r"(?:iso|calendar)?(?:year|quarter|month|week|weekday|day)(?:no|nr|num|number|of(?:week|month|year))?|dow"
    r"|jahr|quartal|monat|(?:kalender)?woche|kw|(?:wochen)?tag"
)
_MOST_FOOTNOTES = 20
_DERIVED = re.compile(
    r"%|\b(?:avg|average|mean|median|rolling|smoothed|ma|pct|percent|percentage|share|rate|ratio|incidence|change|diff"
    r"|cum|cumulative|per (?:100|1000|capita|million)|(?:7|14|28) ?(?:d|day|days|tage))\b"
)


def is_total(name: str) -> bool:
    """Whether a node's name is no more than a word for a total. "Mean Street" is a place."""
    return _ONLY_TOTAL.fullmatch(name) is not None


def is_calendar(name: str) -> bool:
    """Whether a column beside the time repeats a part of it, as "Week no." does."""
    return _CALENDAR.fullmatch(column_key(name)) is not None


def derived_among(names: Sequence[str]) -> set[str]:
    """Columns such as "North 7-day avg" beside "North". One with no such partner needs two signs, or a % sign."""
    spelled = {name: " ".join(re.findall(r"%|[^\W\d_]+|\d+", name.lower())) for name in names}
    suspects = {name: text for name, text in spelled.items() if _DERIVED.search(text)}
    plain = {text for name, text in spelled.items() if name not in suspects}

    def has_partner(text: str) -> bool:
        words = text.split()
        return any(" ".join(part) in plain for cut in range(1, len(words)) for part in (words[:cut], words[cut:]))

    sure = {name for name, text in suspects.items() if "%" in text or len(_DERIVED.findall(text)) > 1}
    return (sure if plain else set()) | {name for name, text in suspects.items() if has_partner(text)}


def mentions_total(time: str) -> bool:
    """Whether a cell that should be a time names a total, as "May total" does."""
    return _WITH_TOTAL.search(time) is not None


def rows_of_totals(time: Field, node: Field | None, known_ids: KnownNodes | None, notes: list[str]) -> Flags:
    """These would count everything twice. A node of such a name is no total if it is listed."""
    # A list of events has a million distinct times, and no word among them.
    has_words = "".join(time.texts).encode(errors="replace").translate(None, b"0123456789-+:./ TZAPM")
    suspects = [(time, [code for code, text in enumerate(time.texts if has_words else ()) if mentions_total(text)])]
    if node:
        unknown = known_ids.unknown_among(node.texts) if known_ids else range(len(node.texts))
        suspects.append((node, [code for code in unknown if is_total(node.texts[code])]))
    rows, names = np.zeros(len(time.codes), bool), []
    for field, codes in suspects:
        if 0 < len(codes) < len(field.texts):  # A total needs something to be the total of.
            rows |= np.isin(field.codes, codes)
            names += [quote(field.texts[code]) for code in codes]
    if names:
        notes.append(f"left out the rows of totals: {listed(list(dict.fromkeys(names)))}")
    return rows


def empty_rows(table: Table) -> Flags:
    """A data frame keeps the empty rows of the sheet that it was read from."""
    filled: Flags = np.any([table.field_at(column).filled() for column in range(len(table.names))], axis=0)
    return ~filled


def without_footnotes(table: Table) -> Table:
    """Less the last rows that hold only some words in their first cell."""
    width = len(table.names)

    def is_footnote(row: int) -> bool:
        if any(table.field_at(column).text_at(row) for column in range(width - 1, 0, -1)):
            return False
        text = table.field_at(0).text_at(row)
        return (" " in text or text.startswith(("*", "#"))) and not is_date(text) and not is_number(text)

    if table.delimiter is None or width < 2:
        return table
    footnotes = list(takewhile(is_footnote, range(table.rows - 1, 0, -1)[:_MOST_FOOTNOTES]))
    if not footnotes:
        return table
    first = footnotes[-1]
    table.notes.append(f"left out the notes from {table.place(first)} on: {quote(table.field_at(0).text_at(first))}")
    return table.head(first)
