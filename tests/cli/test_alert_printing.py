import pytest

from tests.core.files.test_exports import alert
from upwell.domain.messages import Message
from upwell_cli.alert_printing import print_message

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
