"""The shipped flights, cut to the north-east around the storm of March 2001, give the same alerts in every form."""

import csv
import gzip
import random
from datetime import datetime

import pytest

from tests.cli.folders import run
from tests.core.files.spreadsheets import Form, save
from upwell_cli.demos.replay import FLIGHTS

AIRPORTS = {"ABE", "ALB", "BDL", "BOS", "BTV", "EWR", "JFK", "MHT", "PVD", "PWM"}
FEATURES = {"departures", "flights"}
FORMS = [
    Form("rows", gzipped=True, dates="milliseconds"),
    Form("columns", dates="seconds"),
    Form("lines", newline="\r\n", dates="offset"),
    Form(encoding="utf-8-sig", newline="\r\n", dates="american", numbers="grouped", quoted=True),
    Form(encoding="cp1252", delimiter=";", dates="german", numbers="german", declared=True, headers="upper"),
    Form(encoding="utf-16", delimiter="\t", dates="british", numbers="french", headers="padded"),
    Form(dates="worded", titled=True, untidy=True, gzipped=True),
    Form(dates="serial", newline="\r"),
]


def load(name):
    path = next(FLIGHTS.glob(f"{name}.csv*"))
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
        lines = [line for line in file if not line.startswith("2001-") or "2001-02-03" <= line < "2001-03-09"]
    kinds = {"time": datetime.fromisoformat, "count": int, "lat": float, "lon": float, "weight": float}
    return [
        {key: kinds.get(key, str)(cell) if cell else None for key, cell in row.items()}
        for row in csv.DictReader(lines)
        if row.get("feature", "flights") in FEATURES
        and {row[key] for key in row.keys() & {"id", "node", "source", "target"}} <= AIRPORTS
    ]


@pytest.fixture(scope="module")
def tables():
    loaded = {name: load(name) for name in ("nodes", "edges", "counts", "edge_counts")}
    loaded["nodes"] = [row | {"label": f"Aéroport {row['label']}"} for row in loaded["nodes"]]
    return loaded


@pytest.fixture
def detect(capsys, tmp_path_factory):
    def detect_in(files, *flags):
        folder = tmp_path_factory.mktemp("form") / "flights"
        folder.mkdir()
        for name, data in files.items():
            (folder / name).write_bytes(data)
        result = run(capsys, "detect", folder, "--format", "jsonl", *flags)
        assert any("BOS" in message["alert"]["nodes"] for message in result.messages if "alert" in message), result.err
        return result.messages

    return detect_in


def saved(tables, form):
    extension = ("csv" if form.kind == "csv" else "json") + ".gz" * form.gzipped
    return {f"{name}.{extension}": save(rows, form, name.removeprefix("edge_")) for name, rows in tables.items()}


def test_every_form_with_its_rows_shuffled(detect, tables):
    clean, rng = detect(saved(tables, Form())), random.Random(0)
    for form in FORMS:
        assert detect(saved({name: rng.sample(rows, len(rows)) for name, rows in tables.items()}, form)) == clean, form


def test_own_names(detect, tables):
    names = {
        "time": "Tag",
        "node": "Ort",
        "id": "Ort",
        "source": "Von",
        "target": "Nach",
        "feature": "Art",
        "count": "Zahl",
    }
    renamed = {
        name: [{names.get(key, key): cell for key, cell in row.items()} for row in rows]
        for name, rows in tables.items()
    }
    flags = [f"--{role}-column={name}" for role, name in names.items() if role != "id"]
    assert detect(saved(renamed, Form(delimiter=";")), *flags) == detect(saved(tables, Form()))


def test_wide_tables_and_raw_events(detect, tables):
    clean, wide = detect(saved(tables, Form())), {}
    for row in tables["counts"]:
        wide.setdefault(row["time"], {"time": row["time"]} | dict.fromkeys(sorted(AIRPORTS)))[row["node"]] = row[
            "count"
        ]
    assert detect(saved(tables | {"counts": list(wide.values())}, Form()), "--default-feature", "departures") == clean
    events = {
        name: [{key: row[key] for key in row if key != "count"} for row in tables[name] for _ in range(row["count"])]
        for name in ("counts", "edge_counts")
    }
    assert detect(saved(tables | events, Form())) == clean


def test_satscan_and_gal(detect, tables):
    pairs = [(row["source"], row["target"]) for row in tables["edges"]]
    plain = {
        "nodes": [{key: row[key] for key in ("id", "lat", "lon")} for row in tables["nodes"]],
        "edges": [{"source": source, "target": target} for source, target in pairs],
        "counts": tables["counts"],
    }
    neighbours = {node: {other for pair in pairs if node in pair for other in pair} - {node} for node in AIRPORTS}
    texts = {
        "x.cas": [f"{row['node']} {row['count']} {row['time']:%m/%d/%Y}" for row in tables["counts"]],
        "x.geo": [" ".join(map(str, row.values())) for row in plain["nodes"]],
        "x.nwk": [f"{source} {target} 12.5" for source, target in pairs],
        "x.gal": [str(len(AIRPORTS)), *(f"{node} {len(near)}\n{' '.join(near)}" for node, near in neighbours.items())],
    }
    clean = detect(saved(plain, Form()))
    for graph in ("x.nwk", "x.gal"):
        files = {name: "\r\n".join(texts[name]).encode() for name in ("x.cas", "x.geo", graph)}
        assert detect(files, "--default-feature", "departures") == clean
