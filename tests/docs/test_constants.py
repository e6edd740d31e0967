"""Each tuning constant has a reason, on the model's page or beside it."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
FILES = [
    *(path for folder in ("model", "calibration", "alerts") for path in (ROOT / "core/upwell" / folder).glob("*.py")),
    *(ROOT / "core/upwell/domain" / name for name in ("calendar.py", "cycles.py")),
]
# Indices, array sizes, guards against overflow, and facts of the calendar.
NOT_TUNED = {
    *(
        "NETWORK",
        "SERIES",
        "NO_ROWS",
        "ALL",
        "BINS",
        "EDGES",
        "STATES",
        "STRATA",
        "TIERS",
        "GAP",
        "MEAN",
        "VARIANCE",
        "DOUBT",
        "LEVEL",
        "WAVE",
    ),
    *("TINY", "LOWEST", "LARGEST_SCORE", "MOST_SILENT", "OUT_OF_REACH"),
    *("MONTH", "YEAR", "LEAP_YEAR", "YEAR_DAYS", "WEEKDAYS", "FIRST_MONDAY", "USUAL_WEEKEND"),
}


def constants(path):
    for node in ast.parse(path.read_text("utf-8")).body:
        assigned = isinstance(node, ast.Assign) and not re.match(r"np\.(zeros|empty)\(", ast.unparse(node.value))
        values = ast.walk(node.value) if assigned else ()
        if any(isinstance(each, ast.Constant) and isinstance(each.value, int | float) for each in values):
            yield from (each.id.lstrip("_") for each in ast.walk(node.targets[0]) if isinstance(each, ast.Name))


def test_every_tuned_constant_is_in_the_table():
    page = (ROOT / "docs/model.md").read_text("utf-8")
    names = {name for path in FILES for name in constants(path)} - NOT_TUNED
    assert len(names) > 50
    assert sorted(name for name in names if f"`{name}`" not in page) == []


def test_every_constant_of_the_sparse_features_has_its_reason_beside_it():
    core = ROOT / "core/upwell"
    untuned = {*NOT_TUNED, "NEVER", "MOST_SHARE", "SMALLEST_P_VALUE", "MAD_TO_DEVIATION", "WORD", "HASHTAG", "LINK"}
    paths = [*core.glob("*/sparse/*.py"), core / "domain/posts.py"]
    tuned = [(name, path.read_text("utf-8")) for path in paths for name in set(constants(path)) - untuned]
    assert len(tuned) > 40
    assert [name for name, source in tuned if not re.search(rf"(?m)^# .*\n(\w+, )*_?{name}\b", source)] == []
