import pytest

from tests.core.files.test_exports import alert
from upwell.domain.messages import Message
from upwell_cli.output.alerts import MessagePrinter, print_alerts, print_message

MIDNIGHT = "2024-05-01T00:00:00+02:00"


@pytest.mark.parametrize(
    ("details", "ending"),
    [
        (
            {"scope": "network", "nodes": [], "summary": "Down across the whole network"},
            "Down across the whole network",
        ),
        ({"nodes": ["a"], "summary": "Down at a"}, "Down at a"),
        ({"nodes": ["BOS"], "summary": "Down at Boston"}, "Down at Boston (BOS)"),
        ({"nodes": list("abcde"), "centre": "c", "summary": "Down"}, "Down (c a b +2)"),
        ({"nodes": ["Old Town", "Port"], "summary": "Down"}, "Down (Old Town, Port)"),
    ],
)
def test_a_line_adds_only_the_ids_that_the_summary_lacks(capsys, details, ending):
    print_message(Message(type="alert.opened", slice=MIDNIGHT, alert=alert(**details)))
    assert capsys.readouterr().out == f"2024-05-01  opened     lull   {ending}\n"


def test_a_correction_and_the_length_of_a_gap_are_shown(capsys):
    print_message(Message(type="alert.retracted", slice=MIDNIGHT, alert=alert(), corrected=True))
    print_message(Message(type="no_data", slice=MIDNIGHT, through="2024-05-01T03:00:00+02:00"), daily=False)
    corrected, gap = capsys.readouterr().out.splitlines()
    assert corrected.endswith(", after late counts")
    assert gap == "2024-05-01 00:00  no data through 2024-05-01 03:00"


def holiday():
    days = {"strongest_in_days": 61.0, "history_days": 61.0}
    return [
        alert(id=node, incident="a", nodes=[node], summary=f"Down at {node}", p_value=p_value, **days)
        for node, p_value in zip("abcde", (0.01, 0.001, 0.02, 0.03, 0.04), strict=True)
    ]


def test_the_table_has_one_entry_for_each_incident(capsys):
    print_alerts([*holiday(), alert(id="z", summary="Up", planned="Game")], daily=True)
    _, lead, *others, planned = capsys.readouterr().out.splitlines()
    assert lead.split()[2:] == ["lull", "all", "61", "days", "b", "Down", "at", "b"]
    assert [line.split("+ ")[1] for line in others] == ["Down at a", "Down at c", "2 more alerts"]
    assert planned.endswith("Planned (Game): Up")


def test_a_stream_follows_an_incident_by_its_first_alert(capsys):
    printer = MessagePrinter()
    for change in ("opened", "updated"):
        for each in holiday()[:2]:
            printer.print(Message(type=f"alert.{change}", slice=MIDNIGHT, alert=each))
    assert [line.split()[1] for line in capsys.readouterr().out.splitlines()] == ["opened", "with", "updated"]
