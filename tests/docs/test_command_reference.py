"""Commands, flags and settings are public: none comes or goes unnoticed, and the reference names each."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

from upwell.alerts.messages import Alert
from upwell.network.settings import Settings
from upwell_cli.main import app

DOCS = Path(__file__).parents[2] / "docs"

READING = """
    slice timezone absent empty-slice measurement feature time-column node-column source-column target-column
    feature-column count-column count-rows wide default-feature date-order decimal delimiter encoding
"""
FOLDER = f"""
    {READING} detectors false-alerts-per-year baseline baseline-method edge-type weighted grow holidays exclude
    min-count min-ratio
"""
PROCESS = "host redis-url allow-anonymous log-level log-format"
SERVE = f"{PROCESS} port data-dir workers metrics-port"
FLAGS = {
    "demo": SERVE,
    "serve": SERVE,
    "api": f"{PROCESS} port",
    "worker": f"{PROCESS} metrics-port",
    "detect": f"{FOLDER} format report",
    "push": f"{FOLDER} network url wait no-wait",
    "evaluate": f"{FOLDER} format part alone no-alone warm-up horizon plant-in seed",
    "rank": f"{READING} format top nodes strategy one-sided",
    "watch": "url after kind node format",
}
COMMANDS = get_command(app).commands


def flags_of(command):
    names = (name for parameter in command.params for name in (*parameter.opts, *parameter.secondary_opts))
    return sorted(name.removeprefix("--") for name in names if name.startswith("--"))


def test_the_commands_and_their_flags_are_pinned():
    assert {name: flags_of(command) for name, command in COMMANDS.items()} == {
        name: sorted(flags.split()) for name, flags in FLAGS.items()
    }


def test_every_command_line_in_the_manual_uses_real_flags():
    pages = [DOCS.parent / "README.md", *DOCS.rglob("*.md")]
    line = re.compile(rf"(?:upwell|\./run) ({'|'.join(COMMANDS)})\b([^`|>#\n]*)")
    used = {
        (name, flag)
        for page in pages
        for name, arguments in line.findall(page.read_text("utf-8"))
        for flag in re.findall(r" --([\w-]+)", arguments)
    }
    assert used
    assert [(name, flag) for name, flag in used if flag not in [*flags_of(COMMANDS[name]), "help"]] == []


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
