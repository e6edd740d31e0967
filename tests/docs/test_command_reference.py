"""The manual uses only real flags, and the reference names each command, setting and field of an alert."""

import re

import pytest
from typer.main import get_command

from tests.docs.pages import PAGES, ROOT
from upwell.domain.messages import Alert
from upwell.domain.settings import Settings
from upwell_cli.main import build_app

DOCS = ROOT / "docs"
COMMANDS = get_command(build_app()).commands


def flags_of(command):
    names = (name for parameter in command.params for name in (*parameter.opts, *parameter.secondary_opts))
    return sorted(name.removeprefix("--") for name in names if name.startswith("--"))


def test_every_command_line_in_the_manual_uses_real_flags():
    line = re.compile(rf"(?:upwell|\./run) ({'|'.join(COMMANDS)})\b([^`|>#\n]*)")
    used = {
        (name, flag)
        for page in PAGES
        for name, arguments in line.findall(page.read_text("utf-8").replace("\\\n", ""))
        for flag in re.findall(r" --([\w-]+)", arguments)
    }
    assert used
    assert [(name, flag) for name, flag in used if flag not in [*flags_of(COMMANDS[name]), "help"]] == []


def test_so_does_its_prose():
    real = {flag for command in COMMANDS.values() for flag in flags_of(command)}
    ours = [page for page in PAGES if page.parent.name in ("guides", "reference")]
    named = {flag for page in ours for flag in re.findall(r"`--([\w-]+)", page.read_text("utf-8"))}
    assert named
    assert named <= {*real, "help"}


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("commands", [f"upwell {name}" for name in COMMANDS]),
        ("settings", list(Settings.model_fields)),
        ("messages", Alert.__struct_fields__),
    ],
)
def test_the_reference_names_each(page, names):
    text = (DOCS / "reference" / f"{page}.md").read_text("utf-8")
    assert [name for name in names if not re.search(rf"`{name}[` ]", text)] == []
