import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h3
import pytest

from tests.service.remote import STRICT, calm_rows, day, edges, grid, nodes, ok, problem, row
from upwell import Client

PATH = {"nodes": nodes("a", "b", "c"), "edges": edges("ab", "bc")}


def pairs(remote):
    graph = remote.get("/graph")
    ends = [graph["ids"][number] for number in graph["pairs"]]
    return {source + target for source, target in zip(ends[::2], ends[1::2], strict=True)}


def test_a_new_network_has_the_default_settings(remote, service):
    response = remote.request("PUT", json=PATH)

    assert response.status_code == 201
    network = response.json()
    assert network | {"status": None} == remote.get() | {"status": None}
    assert (network["slice"], network["baseline"], network["grace"]) == ("1d", "30d", "5m")
    assert network["processed_through"] is None
    assert network["status"].items() >= {"node_count": 3, "edge_count": 2, "feed": "waiting", "cursor": "0"}.items()
    assert remote.name in [entry["name"] for entry in ok(service.http.get("/v1/networks"))["networks"]]


@pytest.mark.parametrize("media_type", [None, "application/x-www-form-urlencoded", "text/plain"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda body: b"\xef\xbb\xbf" + body])
def test_a_definition_needs_no_content_type(remote, media_type, pack):
    headers = {"Content-Type": media_type} if media_type else {}

    network = ok(remote.request("PUT", content=pack(json.dumps(PATH).encode()), headers=headers))

    assert network["status"]["node_count"] == 3


def test_repeating_a_put_changes_nothing(remote):
    first = ok(remote.request("PUT", json=PATH))

    again = remote.request("PUT", json=PATH)

    assert again.status_code == 200
    assert again.json()["status"]["graph_version"] == first["status"]["graph_version"]


def test_a_put_keeps_whatever_it_leaves_out(remote):
    remote.create(**PATH, slice="1h", timezone="Europe/Berlin")

    network = ok(remote.request("PUT", json={"false_alerts_per_year": 3}))

    assert (network["slice"], network["timezone"], network["false_alerts_per_year"]) == ("1h", "Europe/Berlin", 3)
    assert pairs(remote) == {"ab", "bc"}


def test_the_answer_of_a_get_can_be_edited_and_put_back(remote):
    remote.create(**PATH)

    assert ok(remote.request("PUT", json=remote.get() | {"min_count": 4}))["min_count"] == 4


@pytest.mark.parametrize("change", [{"slice": "1h"}, {"timezone": "Asia/Tokyo"}, {"baseline": "60d"}])
def test_a_setting_that_cannot_change_says_so(remote, change):
    remote.create(**PATH)

    detail = problem(remote.request("PUT", json=change | {"nodes": nodes("z")}), 409)

    assert detail.startswith(next(iter(change)))
    assert remote.get("/graph")["ids"] == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b'{"slcie": "1d"}', "slcie: there is no such setting"),
        (b'{"settings": {"slice": "1h"}}', "top level"),
        (b'{"slice": "7m"}', "slice: "),
        (b'{"timezone": "Mars/Olympus"}', "not a time zone"),
        (b'{"false_alerts_per_year": 1e999}', "false_alerts_per_year"),
        (b'{"nodes": "a,b"}', "nodes: it must be a list"),
        (b'{"nodes": [{"id": "a"}], "edges": [{"source": "a", "target": "b"}]}', "edges, row 1"),
        (b'{"remove_nodes": ["a"]}', "PATCH"),
        (b"{slice: 1d}", "malformed"),
        (b"[]", "Expected `object`"),
        (b'{"\xff": 1}', "UTF-8"),
    ],
)
def test_a_bad_definition_names_the_place_and_creates_nothing(remote, body, words):
    assert words in problem(remote.request("PUT", content=body), 422)
    problem(remote.request("GET"), 404)


@pytest.mark.parametrize("name", ["a b", "{a}", "-a", "a" * 65, "a%0A"])
def test_a_name_that_could_not_be_a_key_is_refused(service, name):
    assert problem(service.http.put(f"/v1/networks/{name}", json=PATH), 422).startswith("name")


def test_unknown_routes_and_methods_get_problem_documents(service):
    assert "/docs" in problem(service.http.get("/v1/network"), 404)
    response = service.http.post("/v1/networks/any")
    problem(response, 405)
    assert response.headers["Allow"] == "DELETE, GET, PATCH, PUT"


def test_a_patch_adds_relabels_and_removes(remote):
    remote.create(nodes=[{"id": "a", "lat": 1.5, "lon": 2.5}, *nodes("b", "c", "d")], edges=edges("ab", "bc", "cd"))
    change = {
        "nodes": [{"id": "a", "label": "Alder"}, {"id": "e"}],
        "edges": edges("ae"),
        "remove_nodes": ["d"],
        "remove_edges": edges("ab"),
    }

    for _ in range(2):
        ok(remote.request("PATCH", json=change))

        graph = remote.get("/graph")
        assert graph["ids"] == ["a", "b", "c", "e"]
        assert (graph["labels"][0], graph["lat"]) == ("Alder", [1.5, None, None, None])
        assert pairs(remote) == {"ae", "bc"}


def test_the_rest_of_a_changed_graph_keeps_its_history(remote):
    graph = grid()
    remote.create(**graph, **STRICT)
    remote.judge(calm_rows(graph, range(45)))
    before = remote.counts("33")
    changed = {"nodes": [{"id": "new"}, *graph["nodes"][:0:-1]]}

    ok(remote.request("PUT", json=changed))
    remote.judge(calm_rows(changed, [45], [(45, ["33", "34", "43", "44"], 3)]))

    assert list(remote.counts("33").items())[-20:-1] == list(before.items())[-19:]
    (alert,) = remote.alerts()
    assert {"33", "34", "43", "44"} <= set(alert["nodes"])
    assert "new" not in alert["nodes"]
    problem(remote.post([row(day(46), "00", 1)]), 422)


def test_with_grow_nodes_and_edges_join_from_many_clients_at_once(remote):
    remote.create(grow=True)

    def post(number):
        return ok(remote.post([row(day(0), f"n{number}", number), {"time": day(0), **edges("xy")[0], "count": 1}]))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(post, range(16)))
    remote.close(day(0))

    assert [sum(remote.counts(f"n{number}").values()) for number in range(16)] == list(range(16))
    assert remote.get("/series", source="x", target="y")["points"][0]["count"] == 16


@pytest.mark.parametrize("time", ["1970-01-01", "2150-01-01"])
def test_a_refused_batch_grows_nothing(remote, time):
    remote.create(grow=True)
    remote.judge([row(day(0), "a", 1)])

    assert "row 2" in problem(remote.post([row(day(1), "b", 1), row(time, "a", 1)]), 422)

    assert remote.get("/graph")["ids"] == ["a"]


def test_a_batch_with_a_used_key_grows_nothing(remote):
    remote.create(grow=True)
    ok(remote.post([row(day(0), "a", 1)], {"Idempotency-Key": "k"}))

    problem(remote.post([row(day(0), "b", 1)], {"Idempotency-Key": "k"}), 422)

    assert remote.get("/graph")["ids"] == ["a"]


def test_a_deleted_network_leaves_nothing_for_its_successor(remote, service):
    remote.create(**PATH)
    remote.judge([row(day(5), "a", 7)])

    assert remote.request("DELETE").status_code == 204

    problem(remote.request("DELETE"), 404)
    problem(remote.post([row(day(6), "a", 1)]), 404)
    assert {"name": remote.name} not in ok(service.http.get("/v1/networks"))["networks"]
    assert remote.create(**PATH, slice="1h")["processed_through"] is None
    remote.judge([row(day(0), "a", 1)])
    assert remote.counts("a") == {"2024-01-01T00:00:00+00:00": 1}


def test_the_drawing_holds_only_the_edge_types_that_make_neighbours(remote):
    typed = [{"source": "a", "target": "b", "type": "near"}, {"source": "b", "target": "c", "type": "route"}]
    version = remote.create(nodes=PATH["nodes"], edges=typed)["status"]["graph_version"]

    ok(remote.request("PATCH", json={"edge_types": ["near"]}))

    assert pairs(remote) == {"ab"}
    assert remote.get("/graph")["graph_version"] > version


def test_the_first_releases_client_is_shown_later_settings_only_where_they_are_set(remote, service):
    pins = (Path(__file__).parents[2] / "data" / "released" / "service_surface.txt").read_text().splitlines()
    released = next(set(line.split()[1:]) for line in pins if line.startswith("NetworkState:"))

    def shown():
        return ok(remote.request("GET", headers={"Content-Type": "application/json"})).keys()

    remote.create()
    assert shown() == released
    with Client(service.url) as client:
        assert client.network(remote.name).settings["edges_mean"] == remote.get()["edges_mean"] == "near"
    remote.create(edges_mean="feeds")
    assert shown() == released | {"edges_mean"}


def test_a_full_vocabulary_fits_in_any_script_and_a_far_larger_setting_does_not(remote):
    words = [f"наводнение{number}" for number in range(5000)]
    assert ok(remote.request("PUT", content=json.dumps({"vocabulary": words})))["vocabulary"] == words
    assert "a setting may take at most" in problem(remote.request("PUT", json={"holidays": "x" * 2**20}), 413)


def test_a_cell_that_is_added_by_its_id_joins_those_beside_it(remote):
    cell = h3.latlng_to_cell(52.5, 13.4, 8)
    beside = h3.grid_ring(cell, 1)[0]
    remote.create(grid=8, nodes=nodes(cell))
    ok(remote.request("PATCH", json={"nodes": nodes(beside)}))
    assert pairs(remote) == {"".join(sorted([cell, beside]))}
