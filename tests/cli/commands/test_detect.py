import csv
import io
import json
import signal
import subprocess
import sys
from importlib.metadata import version

import pytest

from tests.cli.folders import day, run, write_chain


@pytest.fixture
def folder(tmp_path):
    return write_chain(tmp_path / "chain")


def test_jsonl_is_the_stream_and_nothing_else(capsys, folder):
    result = run(capsys, "detect", folder, "--format", "jsonl", "--timezone", "Europe/Berlin")
    assert (result.status, result.err) == (0, "")
    ticks = [message["slice"] for message in result.messages if message["type"] == "tick"]
    assert ticks == [f"{day(number)}T00:00:00+01:00" for number in range(60)]
    assert any(
        "n4" in message["alert"]["nodes"]
        for message in result.messages
        if message["slice"] == ticks[50] and "alert" in message
    )


def test_the_table_csv_and_geojson_list_the_same_alerts(capsys, folder):
    table, sheet, shapes = (run(capsys, "detect", folder, "--format", form) for form in ("table", "csv", "geojson"))
    alerts = [feature["properties"] for feature in json.loads(shapes.out)["features"]]
    assert any(alert["kind"] == "burst" and "n4" in alert["nodes"] for alert in alerts)
    assert [row["id"] for row in csv.DictReader(io.StringIO(sheet.out))] == [alert["id"] for alert in alerts]
    for line, alert in zip(table.out.splitlines()[1:], alerts, strict=True):
        assert line.startswith(alert["start"][:10])
        assert line.endswith(alert["summary"])
    assert "on 12 nodes in 60 slices of 1d, 2024-01-01 to 2024-02-29" in table.err


def test_labels_are_neither_markup_nor_terminal_codes(capsys, tmp_path):
    output = run(capsys, "detect", write_chain(tmp_path, label="[/red]\x1b[2J")).out
    assert "[/red]" in output
    assert "\x1b" not in output


def test_a_label_that_the_locale_cannot_spell_is_escaped(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "ascii"))
    assert run(capsys, "detect", write_chain(tmp_path, label="Köln")).status == 0
    assert b"K\\xf6ln" in written.getvalue()


def test_it_says_why_there_is_nothing(capsys, tmp_path):
    short = run(capsys, "detect", write_chain(tmp_path, days=21, burst=None))
    assert (short.status, short.out) == (0, "")
    assert "Nothing was judged: there are 21 slices" in short.err
    assert "a shorter --slice" in short.err
    assert "at least 1d apart, but slices are 1h" in run(capsys, "detect", tmp_path, "--slice", "1h").err
    calm = run(capsys, "detect", write_chain(tmp_path, burst=None), "--min-ratio", "3")
    assert "No alerts" in calm.err
    assert "Slices before 2024-01-22 were the warm-up" in calm.err


def test_quarterly_counts_are_called_too_coarse(capsys, tmp_path):
    quarters = (f"{year}-{month:02}-01,5,6\n" for year in (2022, 2023) for month in (1, 4, 7, 10))
    (tmp_path / "counts.csv").write_text("quarter,a,b\n" + "".join(quarters))
    assert "at least 90d apart, but slices are 1d: that is too coarse" in run(capsys, "detect", tmp_path).err


def test_the_report_holds_the_alerts(capsys, folder, tmp_path):
    result = run(capsys, "detect", folder, "--format", "geojson", "--report", tmp_path / "report.html")
    assert json.loads(result.out)["features"][0]["id"] in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "start"),
    [
        (["--slice", "7m"], "--slice: "),
        (["--timezone", "Mars"], "--timezone: "),
        (["--detectors", "scan,magic"], "--detectors: "),
        (["--false-alerts-per-year", "nan"], "--false-alerts-per-year: "),
        (["--exclude", "2024-02-01..2024-01-01"], ""),
        (["--direction", "count=up"], "--direction"),
        (["--encoding", "klingon"], "--encoding: "),
        (["--edge-type", "near"], "--edge-type: no edge has the type 'near'"),
        (["--denominator", "count=calls"], "--denominator: there is no feature 'calls'"),
        (["--denominator", "count=count"], "--denominator: 'count' cannot be its own denominator"),
        (["--denominator", "count"], "--denominator: 'count' is not two features"),
        (["--reported-column", "notified"], "counts.csv, --reported-column: it needs --reporting-delay"),
        (["--measurement", "speed"], "--measurement: there is no feature 'speed'"),
        (["--feature", "vans"], "there is no feature 'vans'"),
        (["--report", "/no/such/folder/report.html"], "--report: "),
    ],
)
def test_a_mistake_is_one_line(capsys, folder, flags, start):
    result = run(capsys, "detect", folder, *flags)
    assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
    assert result.err.startswith(f"upwell: {start}")


def test_a_row_in_the_future_is_refused(capsys, folder):
    with (folder / "counts.csv").open("a") as file:
        file.write("\n2104-01-01,n1,3")
    assert run(capsys, "detect", folder).err == "upwell: counts.csv, line 722: time '2104-01-01' is in the future\n"


@pytest.mark.parametrize("ending", ["interrupt", "closed pipe"])
def test_it_stops_without_a_traceback(folder, ending):
    arguments = ["detect", folder, "--format", "jsonl", "--slice", "5m", "--empty-slice", "zero"]
    command = [sys.executable, "-m", "upwell_cli", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        if ending == "interrupt":
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert process.stderr.read().strip() == b""
        assert process.wait() == (130 if ending == "interrupt" else 1)


@pytest.mark.parametrize(
    ("directions", "found"),
    [(["burst"], True), (["lull"], False), (["none", "count=both"], True), (["count=none"], False)],
)
def test_a_direction_is_for_every_feature_or_for_one(capsys, folder, directions, found):
    flags = [word for direction in directions for word in ("--direction", direction)]
    alerts = [
        each["alert"] for each in run(capsys, "detect", folder, "--format", "jsonl", *flags).messages if "alert" in each
    ]
    assert any(alert["kind"] == "burst" and "n4" in alert["nodes"] for alert in alerts) == found


def test_the_version_is_printed(capsys):
    assert run(capsys, "--version").out == f"upwell {version('upwell')}\n"


@pytest.mark.parametrize(("content", "message"), [(None, "there is no file"), (" \n", "holds no words")])
def test_a_vocabulary_that_cannot_be_used_is_named(capsys, tmp_path, content, message):
    if content:
        (tmp_path / "words.txt").write_text(content)
    error = run(capsys, "detect", tmp_path, "--vocabulary", tmp_path / "words.txt").err
    assert error.startswith("upwell: --vocabulary: ")
    assert message in error
