import re
import subprocess
from pathlib import Path

import httpx

from tests.support.processes import free_port
from tests.support.programs import require_program
from upwell import Client

HERE = Path(__file__).parent
DOCS = HERE.parents[1] / "docs" / "operations"


def promtool(*arguments, text=None):
    command = [require_program("promtool", "prometheus"), *arguments]
    result = subprocess.run(command, input=text, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_rules_are_valid_and_fire_when_they_should():
    promtool("check", "rules", DOCS / "prometheus-rules.yml")
    promtool("test", "rules", HERE / "prometheus_rules_test.yml")


def test_promtool_accepts_the_metrics_and_the_docs_name_them_all(deployment):
    port = free_port()
    deployment.start_worker(metrics_port=port, notify_slack_url=f"http://127.0.0.1:{free_port()}")
    api = deployment.start_api()
    with Client(api.url) as client:
        client.put_network("shop", nodes=[{"id": "a"}])
        client.post_counts("shop", [{"time": "2024-05-01", "node": "a", "count": 3}], close=True)
        client.wait_for_ticks("shop")
    pages = [httpx.get(url).text for url in (f"{api.url}/metrics", f"http://127.0.0.1:{port}/metrics")]
    for page in pages:
        promtool("check", "metrics", text=page)
    exported = set(re.findall(r"^# TYPE (upwell_\w+) ", "".join(pages), re.MULTILINE))
    assert set(re.findall(r"upwell_\w+", (DOCS / "prometheus-rules.yml").read_text())) <= exported
    assert set(re.findall(r"`(upwell_\w+)", (DOCS / "monitoring.md").read_text())) == exported
