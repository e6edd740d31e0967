"""Awkward ids and awkward graphs, through HTTP."""

import json
import math
import random

import pytest

from tests.service.remote import STRICT, calm_rows, day, edges, grid, nodes, ok, problem, row


def neighbours(network):
    graph = network.get("/graph")
    ends = [graph["ids"][number] for number in graph["pairs"]]
    return {frozenset(pair) for pair in zip(ends[::2], ends[1::2], strict=True)}


def regions(network, graph, hot):
    """The alerts' nodes after `hot` triples on day 45."""
    network.create(**graph, **STRICT)
    network.judge(calm_rows(graph, range(46), [(45, hot, 3)]))
    alerts = network.alerts()
    assert all(math.isfinite(alert[name]) for alert in alerts for name in ("expected", "p_value", "recurrence_days"))
    assert not any(detector["error"] for detector in network.get()["status"]["detectors"])
    return sorted(sorted(alert["nodes"]) for alert in alerts)


def chain(prefix, length):
    return [(f"{prefix}{number}", f"{prefix}{number + 1}") for number in range(length - 1)]


def test_an_id_keeps_its_leading_zero_in_every_format(remote):
    graph = {"nodes": nodes(*(f"0100{number}" for number in range(9)))}
    assert regions(remote, graph, ["01001"]) == [["01001"]]

    for body in ["time,node,count\n2024-02-16,01001,1", json.dumps(row("2024-02-16", "01001", 1))]:
        ok(remote.request("POST", "/counts", content=body))
    assert '"01001"' in remote.request("GET", "/alerts?format=csv").text.replace("'", "")
    assert remote.get("/alerts", format="geojson")["features"][0]["properties"]["nodes"] == ["01001"]
    assert [message["alert"]["nodes"] for message in remote.messages() if "alert" in message] == [["01001"]]


@pytest.mark.parametrize("mangled", ["1001", "1001.0", 1001, 1001.0])
def test_an_id_that_lost_its_zero_is_refused_with_a_hint(remote, mangled):
    remote.create(nodes=nodes("01001"))

    assert "did you mean '01001'" in problem(remote.post([row(day(0), mangled, 1)]), 422)


def test_an_id_given_twice_is_refused_naming_both_rows(remote):
    detail = problem(remote.request("PUT", json={"nodes": nodes("a", "b", "c", "b")}), 422)

    assert "row 2" in detail
    assert "row 4" in detail


def test_a_repeated_edge_is_one_and_each_direction_and_a_self_loop_have_their_own_counts(remote):
    assert remote.create(nodes=nodes("a", "b"), edges=edges("ab", "ab", "ba", "aa"))["status"]["edge_count"] == 3
    counts = {"ab": 1, "ba": 2, "aa": 3}

    remote.judge([{"time": day(0), **edges(pair)[0], "count": count} for pair, count in counts.items()])

    assert {pair: remote.get("/series", **edges(pair)[0])["points"][0]["count"] for pair in counts} == counts


def test_nodes_at_one_place_get_no_self_loops_and_the_same_neighbours_in_any_order(remote, second_remote):
    places = [{"id": f"same{number}", "lat": 10, "lon": 10} for number in range(6)]
    places += [{"id": f"near{number}", "lat": 11 + number, "lon": 10} for number in range(4)]

    remote.create(nodes=places)
    second_remote.create(nodes=places[::-1])

    assert all(len(pair) == 2 for pair in neighbours(remote))
    assert neighbours(remote) == neighbours(second_remote)


def test_nodes_are_neighbours_across_the_date_line(remote):
    inland = [{"id": f"{side}{step}", "lat": 0, "lon": side * (170 - step)} for side in (1, -1) for step in range(6)]

    remote.create(nodes=[{"id": "west", "lat": 0, "lon": 179.9}, {"id": "east", "lat": 0, "lon": -179.9}, *inland])

    assert {"west", "east"} in neighbours(remote)


def test_a_lone_node_can_alert_in_a_graph_with_no_edges(remote):
    assert regions(remote, {"nodes": nodes(*"abcdefghijkl")}, ["c"]) == [["c"]]


def test_no_region_spans_components_and_an_isolated_node_can_alert(remote):
    pairs = chain("a", 15) + chain("b", 15) + chain("c", 15)
    graph = {"nodes": nodes(*sorted({node for pair in pairs for node in pair}), "alone"), "edges": edges(*pairs)}

    found = regions(remote, graph, ["a0", "a1", "a2", "b0", "b1", "b2", "alone"])

    assert found == [["a0", "a1", "a2"], ["alone"], ["b0", "b1", "b2"]]


def test_a_hub_does_not_glue_unrelated_nodes_together(remote):
    graph = grid(8)
    graph["edges"] += edges(*(("hub", node["id"]) for node in graph["nodes"]))
    graph["nodes"] += nodes("hub")

    assert regions(remote, graph, ["00", "01", "10", "67", "76", "77"]) == [["00", "01", "10"], ["67", "76", "77"]]


def test_shuffled_nodes_edges_and_rows_give_the_same_alerts(remote, second_remote):
    graph, shuffle = grid(), random.Random(0).shuffle
    rows = calm_rows(graph, range(60), [(45, ["22", "23", "32"], 1.6), (52, ["04", "05", "15"], 0.5)])

    for network in (remote, second_remote):
        network.create(**graph, false_alerts_per_year=50)
        network.judge(rows)
        for items in (graph["nodes"], graph["edges"], rows):
            shuffle(items)

    first, second = ([alert | {"network": ""} for alert in each.alerts()] for each in (remote, second_remote))
    assert len(first) >= 2
    assert first == second


def test_the_answer_estimates_the_memory_and_past_the_limit_refuses(remote, second_remote):
    series = nodes(*map(str, range(10_000)))

    estimate = remote.create(nodes=series, slice="5m")["status"]["estimated_memory_bytes"]
    detail = problem(second_remote.request("PUT", json={"nodes": series, "slice": "5m", "baseline": "700d"}), 413)

    assert estimate > 10_000 * 30 * 288 * 2  # At least two bytes for each count of the baseline.
    assert "MiB of memory" in detail
    problem(second_remote.request("GET"), 404)
