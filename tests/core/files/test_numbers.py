import pytest

from tests.core.files.reading import read, refusal
from upwell.domain.settings import Settings


def table(delimiter, cells):
    rows = [("time", "node", "count"), *((f"2024-05-{day:02}", "a", f'"{cell}"') for day, cell in enumerate(cells, 1))]
    return "\n".join(delimiter.join(row) for row in rows)


def counts(delimiter, cells, **given):
    return [row[3] for row in read(table(delimiter, cells), **given)]


@pytest.mark.parametrize(
    ("delimiter", "cells", "expected"),
    [
        (",", ["1,200"], [1200]),
        (",", ["1.200"], [1.2]),
        (",", ["1,5", "1,200"], [1.5, 1.2]),
        (",", ["12,34,567", "1e3", "+4", ".5", "\uff17"], [1234567, 1000, 4, 0.5, 7]),
        (";", ["1,2"], [1.2]),
        (";", ["1,234"], [1.234]),
        (";", ["1.200", "2,5"], [1200, 2.5]),
        (";", ["1.200", "2.5"], [1.2, 2.5]),
        (";", ["1.200", "987"], [1200, 987]),
        (";", ["1.234", "1.234.567"], [1234, 1234567]),
        (";", ["1.234", "5000"], [1.234, 5000]),
        ("\t", ["1 200,5", "1\u202f200", "1'200"], [1200.5, 1200, 1200]),
        (",", ["", "NA", "#N/A", "null", "-", "0"], [None, None, None, None, None, 0]),
    ],
)
def test_spellings(delimiter, cells, expected):
    assert counts(delimiter, cells) == expected


def test_a_mark_that_nothing_settles_is_refused_with_the_option():
    message = refusal(table(";", ["7", "1.234"]))
    assert message.startswith("line 3: count '1.234'")
    assert "decimal=comma" in message
    assert counts(";", ["1.234"], decimal="comma") == [1234]
    assert counts(";", ["1.234"], decimal="point") == [1.234]


@pytest.mark.parametrize("cell", ["NaN", "inf", "1e999", "1e19", "true", "1_000", "12%", "<5", "1,2,3", "2,5", "1-2"])
def test_what_is_no_count_is_refused_with_its_line(cell):
    assert refusal(table(",", ["1.5", cell])).startswith("line 3: count ")


@pytest.mark.parametrize(
    "value",
    ["NaN", "Infinity", "-Infinity", "1e999", "true", "[1]", "{}", '"x"', "9" * 5000],
    ids=lambda value: value[:9],
)
@pytest.mark.parametrize("before", [1, 2000])
def test_what_is_no_count_in_json_is_refused_with_its_row(value, before):
    rows = ",".join(f'{{"time":"2024-05-01","node":"a","count":{count}}}' for count in [1] * before + [value, 1])
    assert refusal(f'{{"counts":[{rows}]}}').startswith(f"row {before + 1}: ")


def test_only_a_measurement_may_be_negative():
    assert "mode=set" in refusal(table(",", ["-1"]))
    assert counts(",", ["-1", "\u22122"], settings=Settings(measurements=("count",))) == [-1, -2]
