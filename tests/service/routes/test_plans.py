from tests.service.remote import STRICT, calm_rows, day, grid, nodes, ok, problem, row
from upwell.domain.plans import MOST_PLANS


def test_plans_are_added_listed_replaced_and_deleted_and_outlast_other_changes(remote):
    remote.create(nodes=nodes("a", "b"))
    game = {"name": "Game", "start": "2024-05-04", "nodes": ["a"], "kind": "burst"}
    first, again = (remote.request("POST", "/plans", json=game) for _ in range(2))
    assert (first.status_code, again.json()) == (201, first.json())

    works = "name,start,end,nodes\nWorks,2024-05-01,2024-05-03,a b\n"
    plans = ok(remote.request("POST", "/plans", content=works))["plans"]
    assert [(plan["name"], plan["end"][:10], plan["nodes"]) for plan in plans] == [
        ("Works", "2024-05-03", ["a", "b"]),
        ("Game", "2024-05-04", ["a"]),
    ]
    remote.create(nodes=nodes("a", "b", "c"), min_count=3)
    assert "plan 2" in problem(remote.request("PUT", "/plans", json=[game, game | {"nodes": ["z"]}]), 422)
    assert remote.get("/plans")["plans"] == plans

    assert ok(remote.request("PUT", "/plans", json={"plans": plans[1:]})) == first.json()
    assert remote.request("DELETE", f"/plans/{plans[1]['id']}").status_code == 204
    problem(remote.request("DELETE", f"/plans/{plans[1]['id']}"), 404)
    assert remote.get("/plans")["plans"] == []


def test_a_running_network_takes_up_a_plan_and_a_node_finds_every_alert_that_held_it(remote):
    graph = grid()
    remote.create(**graph, **STRICT)
    remote.judge(calm_rows(graph, range(40)))
    ok(remote.request("POST", "/plans", json={"name": "Game", "start": day(40), "nodes": ["00", "01"]}))
    events = [(40, ["00", "01"], 3), (40, ["54", "55"], 4), (41, ["53", "54"], 2)]
    remote.judge(calm_rows(graph, range(40, 46), events))

    assert {tuple(alert["nodes"]): alert["planned"] for alert in remote.alerts()} == {
        ("00", "01"): "Game",
        ("54", "55"): None,
    }
    assert [alert["all_nodes"] for alert in remote.alerts(node="53")] == [["53", "54", "55"]]


def test_at_the_limit_plans_that_are_long_over_make_room(remote):
    remote.create(nodes=nodes("a"))
    old = [{"name": f"Deploy {number}", "start": "2020-01-01"} for number in range(MOST_PLANS)]
    ok(remote.request("PUT", "/plans", json=old))
    new = {"name": "Latest", "start": day(0)}
    assert "limit of 5,000 plans" in problem(remote.request("POST", "/plans", json=new), 413)

    remote.judge([row(day(0), "a", 1)])
    assert [plan["name"] for plan in ok(remote.request("POST", "/plans", json=new))["plans"]] == ["Latest"]
