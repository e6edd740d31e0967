import json
import signal

from tests.support.deployment import Command
from tests.support.processes import free_port
from upwell import Client


def test_watch_prints_messages_as_they_come(service, network_name, tmp_path):
    with Client(service.url) as client:
        client.put_network(network_name, nodes=[{"id": "a"}])
        with Command(["watch", network_name, "--format", "jsonl"], tmp_path / "log", url=service.url) as watch:
            watch.wait_until(lambda: "Watching" in watch.log, "it to start")
            client.post_counts(network_name, [{"time": "2024-05-01", "node": "a", "count": 3}], close=True)
            watch.wait_until(lambda: '"tick"' in watch.log, "the tick")
            watch.send_signal(signal.SIGINT)
            assert watch.wait() == 130
    assert json.loads(watch.log.splitlines()[1])["slice"] == "2024-05-01T00:00:00+00:00"


def test_watch_says_at_once_what_is_missing(service, tmp_path):
    for url, reason in ((service.url, "nothing-here"), (f"http://127.0.0.1:{free_port()}", "Is Upwell running?")):
        with Command(["watch", "nothing-here"], tmp_path / "log", url=url) as watch:
            assert watch.wait() == 1
        assert reason in watch.log
        assert "Traceback" not in watch.log
