"""Today's pins only add to those of the release, which are in tests/data/released and never change."""

import re
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
# A client sends these, so a field that they gain has to be optional. A field of an answer may be required.
REQUESTS = re.compile(r"\w+(Row|Columns|Change|Definition|Request)|Counts|EdgeEnds|Marking|New\w+|Period")


def extends(today, released):
    """Whether a line of the pins holds all that the released one did, in order, and asks for nothing more."""
    if call := re.fullmatch(r"(\S+?\(.*)\)", released) if "(required)" not in released else None:
        added = today.removeprefix(call[1])
        return added != today and re.fullmatch(r"(, (\*|\*\*\w+|\w+=[^,]+))*\)", added) is not None
    old, new = released.split(), iter(today.split())
    if ":" not in old[0] and "->" not in old:
        return today == released
    if today.split()[: 2 if "->" in old else 1] != old[: 2 if "->" in old else 1]:
        return False
    is_request = REQUESTS.fullmatch(old[0].removesuffix(":"))
    demands_more = is_request and any(not word.endswith("?") for word in set(today.split()) - set(old))
    return all(word in new for word in old) and not demands_more


@pytest.mark.parametrize("package", ["cli", "core", "service"])
def test_nothing_that_was_released_is_gone_or_changed(package):
    today = (TESTS / package / "public_surface.txt").read_text().splitlines()
    released = (TESTS / "data" / "released" / f"{package}_surface.txt").read_text().splitlines()
    assert [old for old in released if not any(extends(new, old) for new in today)] == []
    commands = {line.split()[0] for line in released}
    assert [new for new in set(today) - set(released) if "(required)" in new and new.split()[0] in commands] == []


@pytest.mark.parametrize(
    ("released", "today", "is_kept"),
    [
        ("scan(graph, *, k=1)", "scan(graph, *, k=1, seed=0, **more)", True),
        ("scan(graph, *, k=1)", "scan(graph, *, k=1, seed)", False),
        ("scan(graph, *, k=1)", "scan(graph, *, k=10)", False),
        ("GET /a x -> 200", "GET /a x y -> 200 409", True),
        ("GET /a x -> 200", "GET /a y -> 200", False),
        ("Alert: id kind", "Alert: id peak kind", True),
        ("Alert: id kind", "Alert: id kind?", False),
        ("NodeRow: id", "NodeRow: id population", False),
        ("push --wait --no-wait", "push --wait", False),
    ],
)
def test_what_counts_as_an_addition(released, today, is_kept):
    assert extends(today, released) is is_kept
