import pytest
from pydantic import Field

from tests.cli.folders import run
from upwell.domain import settings
from upwell.errors import InputError
from upwell_cli.commands import detect
from upwell_cli.inputs.flags import SettingsFlags


def test_a_new_setting_is_a_flag_with_no_other_edit(monkeypatch, capsys):
    class Later(settings.Settings):
        patience: settings.Duration = Field("2h", description="How long to `wait`.")
        quiet_nodes: tuple[str, ...] = Field((), description="Never named.")

    def load_folder(path, chosen, *others, **named):
        raise InputError(f"{chosen.patience} {chosen.quiet_nodes}")

    monkeypatch.setattr(settings, "Settings", Later)
    monkeypatch.setattr(detect, "load_folder", load_folder)
    shown = " ".join(run(capsys, "detect", "--help").out.split())
    assert "--patience LENGTH How long to wait. Default: 2h. --quiet-node NAME Never named. Repeatable." in shown
    flags = ["--patience", "180m", "--quiet-node", "a", "--quiet-node", "b"]
    assert run(capsys, "detect", ".", *flags).err == "upwell: 3h ('a', 'b')\n"
    assert run(capsys, "detect", ".", "--patience", "soon").err.startswith("upwell: --patience: 'soon'")


def test_help_gives_the_commands_own_default(capsys):
    assert "or 1mo. Default: 1m." in " ".join(run(capsys, "pull", "--help").out.split())


@pytest.mark.parametrize(
    ("given", "place"),
    [
        ({"detectors": "scan,nope"}, "--detectors"),
        ({"directions": ["a=up"]}, "--direction"),
        ({"denominators": ["errors"]}, "--denominator"),
        ({"denominators": ["a=b", "a=c"]}, "--denominator"),
        ({"exclude": ["2024-02-01..2024-01-01"]}, "--exclude"),
        ({"edge_types": [""]}, "--edge-type"),
    ],
)
def test_a_refusal_names_the_flag(given, place):
    with pytest.raises(InputError) as refusal:
        SettingsFlags(given).checked()
    assert refusal.value.place == place


def test_a_newer_services_settings_are_passed_over():
    assert SettingsFlags({}).checked({"slice": "1h", "patience": "2h"}).slice == "1h"
