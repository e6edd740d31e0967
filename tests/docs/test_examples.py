"""The documentation's Python runs as printed, and its links lead somewhere."""

import re
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PYTHON_BLOCK = re.compile(r"^ *```python\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)#\s]+)")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in page.read_text("utf-8")], ids=name_of)
def test_examples_run(page, request, monkeypatch, tmp_path):
    text = page.read_text("utf-8")
    blocks = list(PYTHON_BLOCK.finditer(text))
    assert len(blocks) == text.count("```python")
    if any("UPWELL_URL" in block[1] for block in blocks):
        monkeypatch.setenv("UPWELL_URL", request.getfixturevalue("service").url)
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for block in blocks:
        # Blank lines in front make a traceback name the line of the page.
        source = "\n" * text.count("\n", 0, block.start(1)) + textwrap.dedent(block[1])
        exec(compile(source, page, "exec"), namespace)


def test_links_lead_to_files():
    links = [(page, target) for page in PAGES for target in LOCAL_LINK.findall(page.read_text("utf-8"))]
    assert links
    assert [f"{name_of(page)}: {target}" for page, target in links if not (page.parent / target).exists()] == []
