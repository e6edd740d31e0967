"""Networks whose nodes and edges come and go with their counts."""

from concurrent.futures import ThreadPoolExecutor

from tests.service.remote import RemoteNetwork, day, edges, nodes, ok, row


def ids(network):
    return network.get("/graph")["ids"]


def call(number, source, target):
    return {"time": day(number), "source": source, "target": target, "count": 3}


def test_a_node_leaves_when_it_has_had_no_row_for_forget_after_and_may_join_again(remote):
    remote.create(
        grow=True, forget_after="5d", nodes=nodes("a", "zero", "dead"), edges=edges(("a", "zero"), ("a", "dead"))
    )
    remote.judge([row(day(0), "dead", 4), row(day(0), "returns", 4)])
    for number in range(5):
        remote.judge([row(day(number), "a", 9), row(day(number), "zero", 0)])
    assert ids(remote) == ["a", "zero", "dead", "returns"]
    ok(remote.post([row(day(9), "returns", 1)]))  # Its slice is still open.

    remote.close(day(5))

    remote.server.wait_until(lambda: ids(remote) == ["a", "zero", "returns"], "one node to leave")
    assert remote.get()["status"]["edge_count"] == 1
    remote.judge([row(day(6), "dead", 2), row(day(6), "a", 9)])
    assert remote.counts("dead")[f"{day(6)}T00:00:00+00:00"] == 2
    assert remote.counts("a")[f"{day(4)}T00:00:00+00:00"] == 9


def test_edges_leave_by_their_own_counts_and_nodes_with_their_last_edge(remote):
    remote.create(grow=True, forget_after="3d")
    remote.judge([call(0, "a", "b"), call(0, "b", "c"), call(0, "a", "gone")])
    remote.judge([call(number, *pair) for number in (1, 2, 3) for pair in ("ab", "ac")])

    remote.server.wait_until(lambda: ids(remote) == ["a", "b", "c"], "the node to leave")
    assert remote.get()["status"]["edge_count"] == 2


def test_it_remembers_across_a_takeover_and_for_longer_than_counts_are_kept(deployment):
    worker, shop = deployment.start_worker(), RemoteNetwork(deployment.start_api(), "shop")
    shop.create(grow=True, forget_after="40d", baseline="7d", correction_window="1d")
    shop.judge([row(day(0), "dead", 1), row(day(10), "later", 1), *(row(day(each), "a", 5) for each in range(36))])
    worker.stop()
    deployment.start_worker()

    shop.judge([row(day(each), "a", 5) for each in range(36, 46)])

    shop.server.wait_until(lambda: sorted(ids(shop)) == ["a", "later"], "the first to leave")


def test_a_count_that_arrives_while_its_node_is_being_forgotten_is_not_lost(remote):
    remote.create(grow=True, forget_after="1d", detectors=["scan"])
    with ThreadPoolExecutor(4) as threads:
        for number in range(0, 8, 2):
            names = [f"n{number}-{each}" for each in range(8)]
            remote.judge([row(day(number - 1), name, 1) for name in names] + [row(day(number - 1), "a", 1)])
            ok(remote.post([row(day(number), "a", 1)], close=True))  # After this tick they are due to leave.
            list(map(ok, threads.map(remote.post, ([row(day(number + 1), name, 7)] for name in names))))
            remote.close(day(number + 1))
            assert [list(remote.counts(name, last=1).values()) for name in names] == [[7]] * 8


def test_one_new_id_on_a_large_network_writes_little_and_every_api_knows_it(deployment, own_redis):
    first, second = (RemoteNetwork(deployment.start_api(), "shop") for _ in range(2))
    known = [f"node-{number * 7919}" for number in range(20_000)]
    first.create(grow=True, nodes=nodes(*known))
    assert ids(second) == known
    before = own_redis.client.info("persistence")["aof_current_size"]

    for number, network in enumerate((first, second, second, first)):
        ok(network.post([row(day(0), f"new-{number}", 1)]))

    assert own_redis.client.info("persistence")["aof_current_size"] - before < 4 * 5000
    late_comer = RemoteNetwork(deployment.start_api(), "shop")
    assert ids(first) == ids(second) == ids(late_comer) == [*known, "new-0", "new-1", "new-2", "new-3"]
