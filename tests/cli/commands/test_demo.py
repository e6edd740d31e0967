import signal

from tests.support.deployment import Server
from upwell import Client


def run_demo(tmp_path, run):
    """The alerts that the service lists, and those printed."""
    with Server(["demo"], tmp_path / f"{run}.log", data_dir=tmp_path / "data", token="secret") as demo:
        demo.wait_until(lambda: "Ctrl-C" in demo.log, "the replay to end", timeout=200)
        with Client(demo.url, "secret") as client:
            alerts = client.alerts("flights-demo")
        demo.send_signal(signal.SIGINT)
        assert demo.wait() == 0
    assert f"{demo.url}/#/flights-demo" in demo.log
    assert not any(word in demo.log for word in ("Traceback", "WARNING", "ERROR"))
    return alerts, [line for line in demo.log.splitlines() if line.startswith("2001-")]


def test_the_demo_shows_the_storm_and_the_flood_and_shows_them_again(tmp_path):
    alerts, lines = run_demo(tmp_path, "first")

    def lull_nodes(first, last):
        during = (alert for alert in alerts if alert.start[:10] <= last and alert.end[:10] >= first)
        return {node for alert in during if (alert.kind, alert.scope) == ("lull", "region") for node in alert.nodes}

    storm = lull_nodes("2001-03-04", "2001-03-06")
    assert "BOS" in storm
    assert storm & {"LGA", "JFK", "EWR"}
    assert lull_nodes("2001-06-08", "2001-06-10") & {"IAH", "HOU"}
    assert sum(" opened " in line for line in lines) <= len(alerts) <= 40
    assert sum(" opened " in line for line in lines) >= len({alert.incident for alert in alerts})
    assert run_demo(tmp_path, "second") == (alerts, lines)
