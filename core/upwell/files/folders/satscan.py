"""SaTScan's case, control and population files, as the tables that a data folder would hold."""

import re
from datetime import date, timedelta

import numpy as np

from upwell.errors import InputError
from upwell.files.cells.numbers import parse_numbers
from upwell.files.folders.field_formats import Line, lines_table, split_lines
from upwell.files.table import Table, quote, within

# The feature that cases are a share of, where there are controls.
CASES_AND_CONTROLS = "cases and controls"
_FIRST_GENERIC_DAY = date(2001, 1, 1)
_MOST_GENERIC_TIMES = 7_000
_GENERIC_TIME = re.compile(r"-?[0-9]{1,6}")
_DECIMAL = re.compile(r"-?[0-9]*\.?[0-9]+")
_MODEL = re.compile(r"^\s*ModelType\s*=\s*([0-9]+)", re.MULTILINE)
_MODELS = {
    "4": "the exponential model, with survival times",
    "5": "the normal model, with a measurement of each case",
    "6": "the continuous Poisson model",
}
_COUNTS_ONLY = "Upwell watches counts: to count the cases all the same, keep only the first three columns"
# Covariates are categories. A column with more values than this, all of them numbers, is a measurement.
_MOST_CATEGORIES = 120


def read_cases(text: str, controls: str | None, parameters: str | None, feature: str) -> Table:
    """`.cas` and `.ctl`: location, number, date. Covariates may follow, and their rows add up."""
    cases, notes = split_lines(text), list[str]()
    expected = "a location, a number of cases and a date"
    if all(len(words) == 2 for _, words in cases):
        raise InputError(f"expected {expected}; with no dates there is no past to compare with", f"line {cases[0][0]}")
    _check_model(cases, parameters, notes)
    lines, names = cases, ["node", "count", "time"]
    if controls is not None:
        with within("its .ctl file"):
            others = split_lines(controls)
        if short := next((number for number, words in others if len(words) < 3), None):
            raise InputError("expected a location, a number of controls and a date", f"line {short} of the .ctl file")
        lines_table(cases, names, expected)
        parts = (cases, feature), (cases, CASES_AND_CONTROLS), (others, CASES_AND_CONTROLS)
        lines = [(number, [*words[:3], name]) for part, name in parts for number, words in part]
        names.append("feature")
        notes.append("with its control file, the cases are judged as a share of cases and controls")
    lines_table(lines, names, expected)
    table = lines_table(_with_dates(lines, notes), names, expected)
    table.notes.extend(notes)
    if controls is None:
        return table
    first_control = 2 * len(cases)
    columns = {name: table.field_at(index).cells() for index, name in enumerate(names)}
    told = Table.of(columns, lambda row: table.place(row) + " of the .ctl file" * (row >= first_control))
    told.notes.extend(notes)
    return told


def _check_model(cases: list[Line], parameters: str | None, notes: list[str]) -> None:
    """Other models keep their measurements where these keep covariates, so the cases alone are not what is asked."""
    named = _MODEL.search(parameters or "")
    if named and named[1] in _MODELS:
        raise InputError(f"its parameter file names {_MODELS[named[1]]}. {_COUNTS_ONLY}")
    if parameters is not None:
        notes.append("of its parameter file only the model is read; give other settings as flags")
    if min(len(words) for _, words in cases) < 4:
        return
    fourth, last = {words[3] for _, words in cases}, {words[-1] for _, words in cases}
    is_numeric, is_whole = all(map(_DECIMAL.fullmatch, fourth)), all(map(str.isdigit, fourth))
    is_censored = last <= {"0", "1"} and all(len(words) == 5 for _, words in cases)
    if not named and is_numeric and is_censored and (len(fourth) > 20 or not is_whole):
        raise InputError(f"this looks like a file for {_MODELS['4']} and whether they are censored. {_COUNTS_ONLY}")
    if not named and is_numeric and (len(fourth) > _MOST_CATEGORIES or not is_whole):
        raise InputError(f"this looks like a file for {_MODELS['5']}, or for survival times. {_COUNTS_ONLY}")
    notes.append(
        "the columns after the time were taken for covariates, and added up over; "
        "survival times, measurements and ordered categories are not analysed"
    )


def _with_dates(lines: list[Line], notes: list[str]) -> list[Line]:
    """Generic times are whole numbers, and each becomes a day."""
    texts = {words[2] for _, words in lines}
    if not all(map(_GENERIC_TIME.fullmatch, texts)):
        return lines
    first, last = min(map(int, texts)), max(map(int, texts))
    if (first >= 1900 and last <= 2200) or (first >= 25_569 and last < 73_051) or first >= 190_000:
        return lines  # Years, a spreadsheet's days, or months and weeks such as 202401.
    if last - first > _MOST_GENERIC_TIMES:
        raise InputError(
            f"generic times may span at most {_MOST_GENERIC_TIMES:,} units, but run from {first} to {last}"
        )
    origin = 1 if first >= 0 and last <= _MOST_GENERIC_TIMES else first
    notes.append(f"its times are generic, so each is taken as a day, with {origin} on {_FIRST_GENERIC_DAY}")
    days = {text: str(_FIRST_GENERIC_DAY + timedelta(int(text) - origin)) for text in texts}
    return [(number, [*words[:2], days[words[2]], *words[3:]]) for number, words in lines]


def read_population(text: str) -> Table:
    """`.pop`: location, time, population. Each location takes its latest, added up over any covariates."""
    table = lines_table(split_lines(text), ("id", "time", "population"), "a location, a time and a population")
    ids, times, sizes = map(table.field_at, range(3))
    people = parse_numbers(sizes, None, None)
    if (people < 0).any():
        row = int(np.argmax(people < 0))
        raise InputError(f"population {quote(sizes.text_at(row))} is negative", table.place(row))
    ranks = np.argsort(sorted(range(len(times.texts)), key=lambda code: _in_order(times.texts[code])))[times.codes]
    latest = np.zeros(len(ids.texts), np.intp)
    np.maximum.at(latest, ids.codes, ranks)
    totals = np.bincount(ids.codes, people * (ranks == latest[ids.codes])).tolist()
    first_rows = np.unique(ids.codes, return_index=True)[1]
    columns = {"id": ids.texts, "population": [repr(total).replace("nan", "") for total in totals]}
    nodes = Table.of(columns, lambda row: table.place(int(first_rows[row])))
    if len(times.texts) > 1:
        nodes.notes.append("took each location's latest population; its changes show in the baseline")
    return nodes


def _in_order(time: str) -> list[int]:
    """SaTScan's dates have the year first or last."""
    parts = re.findall("-?[0-9]+" if _GENERIC_TIME.fullmatch(time) else "[0-9]+", time)
    return list(map(int, parts[-1:] + parts[:-1] if parts and len(parts[-1]) == 4 else parts))
