"""Scripts and deployments rely on these names. After adding one: python -m tests.cli.test_public_surface"""

from pathlib import Path

from typer.main import get_command

from upwell_cli.main import build_app
from upwell_cli.server.settings import ServerSettings

PINNED = Path(__file__).with_name("public_surface.txt")


def surface():
    root = get_command(build_app())
    for name, command in {"upwell": root, **root.commands}.items():
        for parameter in command.params:
            names = parameter.opts + parameter.secondary_opts
            words = names if parameter.param_type_name == "option" else [parameter.name.upper()]
            words += [f"${parameter.envvar}"] if parameter.envvar else []
            yield " ".join([name, *words, *["(required)"] * parameter.required])
    yield from (f"$UPWELL_{name.upper()}" for name in ServerSettings.model_fields)


def test_commands_flags_and_variables_change_only_on_purpose():
    assert sorted(surface()) == PINNED.read_text().splitlines()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(surface())))
