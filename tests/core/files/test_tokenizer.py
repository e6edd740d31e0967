"""Random bytes through the kernels as plain Python, where reading or writing past an array raises."""

import csv
import io
import json
import os
import random

import pytest

from upwell.files.formats import tokenizer
from upwell.files.formats.uniform_json import read_templated_rows

# Set this for a longer search.
TRIALS = int(os.environ.get("UPWELL_FUZZ_EXAMPLES", 5_000))
CSV_PIECES = ["a", "é", "1", ",", ",", "\n", "\n", '"', '""', '"x,y"', " ", "\t", "a,b\n"]
JSON_PIECES = ['"', "\\", '\\"', "nul", "null", "1", "-", "e", ".", ",", "}", "]", "{", " ", "\n", '{"a":"x","b":1},']


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    for name in ("_split_delimited", "_split_json"):
        kernel = getattr(tokenizer, name)
        monkeypatch.setattr(tokenizer, name, getattr(kernel, "py_func", kernel))


def test_csv_that_is_taken_is_split_as_the_standard_library_splits_it():
    rng, taken = random.Random(0), 0
    for _ in range(TRIALS):
        text, width = "".join(rng.choices(CSV_PIECES, k=rng.randrange(9))) + "\n", rng.randint(1, 3)
        if split := tokenizer.split_delimited(text.encode(), ",", width):
            rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text), skipinitialspace=True)]
            found = [[cell.replace('""', '"') for cell in row] for row in zip(*split[0], strict=True)]
            assert found == [row for row in rows if any(row)], repr(text)
            taken += bool(found)
    assert taken > TRIALS / 20


def test_json_that_is_taken_is_split_as_the_standard_library_splits_it():
    rng, taken, sound = random.Random(0), 0, '[{"a":"x","b":1},{"a":"y","b":null},{"a":"","b":25}]'
    for _ in range(TRIALS):
        start = rng.randrange(len(sound) + 1)
        text = (
            sound[:start]
            + "".join(rng.choices(JSON_PIECES, k=rng.randrange(3)))
            + sound[start + rng.choice([0, 1, 99]) :]
        )
        if (table := read_templated_rows(text.encode(), "counts", str, str)) is None:
            continue
        try:
            rows = json.loads(text, parse_int=str, parse_float=str)
        except ValueError:
            continue  # A malformed number or escape is refused later, with its row.
        assert table.field_at(0).cells() == [next(iter(row.values())) or "" for row in rows], text
        assert table.field_at(1).cells() == [list(row.values())[1] or "" for row in rows], text
        taken += 1
    assert taken > TRIALS / 20
