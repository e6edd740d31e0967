"""The detectors behind the live service, and its agreement with a backtest."""

import csv
import json
import subprocess
from pathlib import Path

import pytest

from tests.service.remote import STRICT, RemoteNetwork, calm_rows, day, grid, is_tick, ok, receive_until
from upwell_cli.server.child import upwell_command

NEW_YORK_FLIGHTS = Path(__file__).parents[2] / "data" / "nyc-flights-2013"
BLOCK = [f"{y}{x}" for y in (2, 3, 4) for x in (2, 3, 4)]
# Too mild for any one series to stand out, so that it takes the detector's search.
PLANTED = {
    "wavelet": ("nodes", [(60, BLOCK, 0.7)]),
    "scan": ("nodes", [(60, BLOCK, 1.35)]),
    "netspot": ("edges", [(number, BLOCK, 1.3) for number in (58, 59, 60)]),
}


@pytest.mark.parametrize("detector", PLANTED)
def test_each_detector_alone_finds_its_event_and_is_quiet_without_it(remote, second_remote, detector):
    graph, (on, events) = grid(9), PLANTED[detector]

    for network, planted in [(remote, events), (second_remote, [])]:
        network.create(**graph, **STRICT, detectors=[detector])
        network.judge(calm_rows(graph, range(63), planted, on=on))

    (alert,) = remote.alerts()
    assert detector in alert["detectors"]
    assert not set(PLANTED).intersection(alert["detectors"]) - {detector}
    assert day(events[0][0]) <= alert["start"][:10] <= day(60)
    assert len(set(alert["nodes"]) & set(BLOCK)) / len(set(alert["nodes"]) | set(BLOCK)) >= 0.5
    assert second_remote.alerts() == []


def write_csv(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def test_a_live_run_with_a_worker_killed_half_way_gives_the_alerts_of_detect(deployment, tmp_path):
    graph = grid()
    across_the_kill = [(number, BLOCK[:6], 2) for number in range(48, 53)]
    events = [(40, ["00", "01", "10"], 0.2), *across_the_kill, (70, ["45", "55", "54"], 3)]
    on_nodes, on_edges = (calm_rows(graph, range(80), events, on=on) for on in ("nodes", "edges"))
    folder = tmp_path / "city"
    folder.mkdir()
    for name, rows in (graph | {"counts": on_nodes, "edge_counts": on_edges}).items():
        write_csv(folder / f"{name}.csv", rows)
    worker, city = deployment.start_worker(), RemoteNetwork(deployment.start_api(), "city")
    city.create(**graph)

    with city.stream() as socket:
        live = []
        for days in (range(51), range(51, 80)):
            for number in days:
                ok(city.post([each for each in on_nodes + on_edges if each["time"] == day(number)], close=True))
            live += receive_until(socket, is_tick(day(days[-1])))
            if days.start == 0:
                worker.restart()

    printed = subprocess.run(
        upwell_command("detect", str(folder), "--format", "jsonl"), capture_output=True, check=True
    )
    backtest = [json.loads(line) for line in printed.stdout.splitlines()]
    assert [message | {"cursor": ""} for message in live] == [message | {"cursor": ""} for message in backtest]
    latest = {message["alert"]["id"]: message["alert"] for message in backtest if "alert" in message}
    assert any(alert["start"][:10] <= day(50) < alert["end"][:10] for alert in latest.values())
    assert len(latest) >= 3
    assert {alert["id"]: alert for alert in city.alerts()} == latest


def test_the_blizzard_of_february_2013_is_found_on_a_typed_network(remote):
    def table(name):
        with (NEW_YORK_FLIGHTS / f"{name}.csv").open() as file:
            return list(csv.DictReader(file))

    remote.create(nodes=table("nodes"), edges=table("edges"), timezone="America/New_York")
    for name in ("counts", "edge_counts"):
        ok(remote.request("POST", "/counts", content=(NEW_YORK_FLIGHTS / f"{name}.csv.gz").read_bytes()))
    remote.close("2013-02-14")

    assert set(remote.get("/graph")["types"]) == {"origin", "destination", "carrier"}
    blizzard = remote.alerts(since="2013-02-08", until="2013-02-09", kind="burst", feature="cancelled")
    # An alert's start is that of the counts that it pools, which may be the eve of the storm.
    on_time = [alert for alert in blizzard if "2013-02-07" <= alert["start"] < "2013-02-09"]
    assert any(alert["scope"] == "network" or {"EWR", "JFK", "LGA"} & set(alert["nodes"]) for alert in on_time)
    assert len(remote.alerts()) <= 8
