"""A client that `openapi-python-client` makes from the document. It pins other versions than ours, so it runs apart."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.remote import STRICT, calm_rows, grid, ok

UV = Path(__file__).parents[3] / ".uv/bin/uv"
APART = [UV, "run", "--quiet", "--no-project", "--isolated", "--python", sys.executable]
APART += ["--with", "openapi-python-client==0.29.1"]

PROGRAM = """
import sys
from upwell_client import Client, models
from upwell_client.api.alerts import list_alerts, mark_alert
from upwell_client.api.counts import post_counts
from upwell_client.api.networks import change_network, list_networks, put_network

client, name = Client(sys.argv[1], raise_on_unexpected_status=True), sys.argv[2]
assert name in [entry.name for entry in list_networks.sync(client=client).networks]
assert change_network.sync(name, client=client, body=models.NetworkChange(min_count=2)).min_count == 2
assert put_network.sync(name, client=client, body=models.NetworkDefinition(min_ratio=1.5)).min_ratio == 1.5
[alert] = list_alerts.sync(name, client=client).alerts
assert mark_alert.sync(name, alert.id, client=client, body=models.Marking(verdict="real")).mark.verdict == "real"
rows = models.Counts([models.CountRow(time="2024-02-16", node="00", count=3)])
assert post_counts.sync(name, client=client, body=rows).accepted == 1
"""


def test_it_is_generated_whole_and_its_changes_leave_the_rest_alone(remote, tmp_path):
    def run(*command):
        return subprocess.run([*APART, *command], cwd=tmp_path, capture_output=True, text=True)

    if not os.environ.get("CI") and run("python", "-c", "").returncode:
        pytest.skip("This test needs PyPI, for openapi-python-client.")
    graph = grid()
    before = remote.create(**graph, **STRICT, timezone="Europe/Berlin", detectors=["scan"])
    remote.judge(calm_rows(graph, range(46), [(45, ["00", "01"], 5)]))
    alert = f"/alerts/{remote.alerts()[0]['id']}"
    ok(remote.request("PATCH", alert, json={"acknowledged": True, "note": "on it"}))
    (tmp_path / "openapi.json").write_text(remote.server.http.get("/openapi.json").text)
    (tmp_path / "config.json").write_text(json.dumps({"post_hooks": [], "literal_enums": True}))

    options = ["--path", "openapi.json", "--config", "config.json", "--meta", "none"]
    made = run("openapi-python-client", "generate", *options)
    assert made.returncode == 0, made.stdout + made.stderr
    # It leaves out bodies that are not JSON, such as CSV. Anything else would cost a route or a model.
    warnings = re.findall(r"^WARNING.*\n\n(.*)", made.stdout + made.stderr, re.MULTILINE)
    assert {warning.rpartition(" ")[0] for warning in warnings} == {"Unsupported content type"}, warnings
    used = run("python", "-c", PROGRAM, remote.server.url, remote.name)
    assert used.returncode == 0, used.stderr

    after, mark = remote.get(), remote.get(alert)["mark"]
    assert {name for name in before if before[name] != after[name]} == {
        "min_count",
        "min_ratio",
        "processed_through",
        "status",
    }
    assert (mark["acknowledged"], mark["note"], mark["verdict"]) == (True, "on it", "real")
