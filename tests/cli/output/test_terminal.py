import sys

import pytest

from upwell_cli.output.terminal import print_table


@pytest.mark.parametrize(("screen", "lines"), [(200, 2), (60, 4), (30, 6)])
def test_a_table_fits_the_terminal_and_loses_no_word(capsys, monkeypatch, screen, lines):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", str(screen))
    print_table(["Start", "Summary"], [["2024-05-01", "word " * 20]])
    output = capsys.readouterr().out
    assert output.count("word") == 20
    assert [len(line) <= screen for line in output.splitlines()] == [True] * lines
