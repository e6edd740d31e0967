"""The manual's examples run and print what it shows, and its links lead somewhere."""

import re
import shlex

import pytest

from tests.cli.folders import run
from tests.docs.pages import PAGES, ROOT, without_figures

BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)")
WITH_EXAMPLES = [page for page in PAGES if re.search("```(python|console)", page.read_text("utf-8"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name_of)
def test_examples_run_and_print_what_is_shown(page, request, monkeypatch, capsys, tmp_path):
    """A block with a file's name is written to it, and a text block straight after Python is what that prints."""
    text = page.read_text("utf-8")
    blocks = list(BLOCK.finditer(text))
    assert 2 * len(blocks) == text.count("```")
    if any("UPWELL_URL" in block[3] for block in blocks):
        monkeypatch.setenv("UPWELL_URL", request.getfixturevalue("service").url)
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for block in blocks:
        language, file, body = block.groups()
        if file:
            (tmp_path / file).write_text(body, "utf-8")
        elif language == "python":
            capsys.readouterr()
            # Blank lines in front make a traceback name the line of the page.
            exec(compile("\n" * text.count("\n", 0, block.start(3)) + body, page, "exec"), namespace)
            shown = BLOCK.match(text, block.end() + 2)
            if shown and shown[1] == "text":
                assert without_figures(capsys.readouterr().out) == without_figures(shown[3])
        elif language == "console":
            command, _, shown = body.removeprefix("$ upwell ").partition("\n")
            result = run(capsys, *shlex.split(command))
            assert result.status == 0
            assert shown in result.err + result.out


def anchors(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose)}


def test_links_lead_to_files_and_headings():
    links = [(page, *link) for page in PAGES for link in LOCAL_LINK.findall(page.read_text("utf-8"))]
    assert links
    broken = []
    for page, path, anchor in links:
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name_of(page)}: {path}#{anchor}")
    assert broken == []


def test_the_readme_leads_to_every_page():
    linked = {ROOT / path for path, _ in LOCAL_LINK.findall((ROOT / "README.md").read_text("utf-8"))}
    assert [name_of(page) for page in PAGES if page not in linked] == ["README.md"]
