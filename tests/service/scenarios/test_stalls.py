"""Work that stops must show in the status, and what only looks like work must stop nothing."""

import time

from tests.service.remote import RemoteNetwork, day, nodes, ok, problem, row
from tests.support.mishaps import NeverFiling, hang

IMPATIENT = {
    "upwell_store.networks.health._LEAST_PATIENCE_SECONDS": 1,
    "upwell_store.networks.health._MOST_PATIENCE_SECONDS": 1,
}


def health(network):
    found = network.get()["status"]["health"]
    return found["state"], [each["code"] for each in found["problems"]]


def test_without_a_worker_the_status_and_the_list_say_so_although_nothing_is_pending(deployment):
    api = deployment.start_api(constants=IMPATIENT)
    shop = RemoteNetwork(api, "shop")
    shop.create(nodes=nodes("a"), auto_close=True, grace="1s")
    ok(shop.post([row(day(0), "a", 1)]))

    api.wait_until(lambda: health(shop) == ("stalled", ["no_worker", "overdue"]), "the slice to be overdue")

    [entry] = ok(api.http.get("/v1/networks"))["networks"]
    assert (entry["name"], entry["health"]["state"], entry["open_alerts"]) == ("shop", "stalled", 0)
    assert shop.get()["status"]["pending_slices"] == 0
    deployment.start_worker()
    api.wait_until(lambda: health(shop) == ("ok", []), "work to resume")
    # It is healthy once the slice has closed, which is a moment before its tick.
    api.wait_until(lambda: shop.get()["processed_through"], "the tick")
    assert shop.get()["processed_through"].startswith(day(0))


def test_a_worker_that_reports_but_gets_nowhere_is_noticed(deployment):
    api = deployment.start_api(constants=IMPATIENT)
    deployment.start_worker(constants={"upwell_workers.ticks.runner.read_late_slices": hang})
    shop = RemoteNetwork(api, "shop")
    shop.create(nodes=nodes("a"))
    shop.judge([row(day(0), "a", 1)])
    assert health(shop) == ("ok", [])

    ok(shop.post([row(day(0), "a", 1)]))

    api.wait_until(lambda: health(shop) == ("stalled", ["overdue"]), "the late count to be overdue")


def test_totals_that_are_sent_again_in_any_form_hold_no_slice_open_and_hide_no_dead_feed(remote):
    remote.create(nodes=nodes("a", "b", "c"), auto_close=True, grace="1s")
    rows, rounds = [row(day(number), node, 5) for number in range(3) for node in "abc"], iter(range(10**6))

    def send_again():
        turn = next(rounds) % len(rows)
        ok(remote.post((rows[turn:] + rows[:turn])[: None if turn == 0 else 4], mode="set"))
        return remote.get()["status"]["feed"] == "no_data"

    remote.server.wait_until(send_again, "the slices to close, and the silence after them to be noticed")

    assert remote.get()["processed_through"].startswith(day(2))
    assert list(remote.counts("a").values()) == [5, 5, 5]


def test_a_slice_whose_counts_keep_changing_stays_open_and_is_named(deployment):
    deployment.start_worker()
    shop = RemoteNetwork(deployment.start_api(constants=IMPATIENT), "shop")
    shop.create(nodes=nodes("a"), auto_close=True, grace="2s")

    shop.server.wait_until(lambda: ok(shop.post([row(day(0), "a", 1)])) and "overdue" in health(shop)[1], "a word")

    status = shop.get()["status"]
    assert status["closed_through"] is None
    assert "counts for it keep coming" in status["health"]["problems"][0]["detail"]


def test_a_repeat_gets_its_first_answer_after_a_node_was_removed(remote, second_remote):
    for network, grow in ((remote, False), (second_remote, True)):
        network.create(nodes=nodes("a", "b"), grow=grow)
        network.judge([row(day(0), "a", 1)])
        batch, silence = [row(day(number), "b", 5) for number in range(3)], {"nodes": ["b"], "duration": "1h"}
        first = ok(network.post(batch, {"Idempotency-Key": "k"}))
        silenced = ok(network.request("POST", "/silences", json=silence, headers={"Idempotency-Key": "s"}))

        ok(network.request("PATCH", json={"remove_nodes": ["b"]}))

        assert (first["accepted"], first["late"], len(first["open_slices"])) == (3, 1, 2)
        assert ok(network.post(batch, {"Idempotency-Key": "k"})) == first
        assert ok(network.request("POST", "/silences", json=silence, headers={"Idempotency-Key": "s"})) == silenced
        assert "another request" in problem(network.post(batch[:1], {"Idempotency-Key": "k"}), 422)
        assert network.get("/graph")["ids"] == ["a"]


def test_a_batch_that_the_api_stored_but_did_not_file_is_judged_whole_and_in_order(deployment):
    api = deployment.start_api(
        constants={"upwell_store.formats.pages.PAGE_SLICES": 3, "upwell_store.store.Counts": NeverFiling}
    )
    shop, start = RemoteNetwork(api, "shop"), int(time.time()) // 3600 * 3600 - 3600 * 40
    shop.create(nodes=nodes("a"), slice="1h")

    def post(hours, count, **options):
        return ok(shop.post([row(start + 3600 * hour, "a", count) for hour in hours], **options))

    post(range(2), 1, close=True)
    assert post(range(20), 2)["late"] == 2
    post([1, 10], 7, mode="set")
    post([10, 19], 1, close=True)
    assert shop.get()["status"]["pending_slices"] == 2  # The rest is in the queue.

    deployment.start_worker()
    shop.settle()

    assert list(shop.counts("a").values()) == [3, 7, *[2] * 8, 8, *[2] * 8, 3]
