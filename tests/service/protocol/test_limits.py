"""How quickly these are refused, and in how little memory, is measured by benchmarks/refusals.py."""

import gzip
import http.client
import json
from contextlib import ExitStack, closing

import pytest

from tests.service.remote import RemoteNetwork, day, edges, nodes, ok, problem, row
from tests.support.deployment import Deployment
from tests.support.redis_servers import RedisServer
from tests.support.waiting import wait_until

LIMITS = {"body_bytes": 100_000, "rows": 500, "nodes": 4, "edges": 2, "features": 2, "networks": 2, "subscribers": 2}


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tight")
    with RedisServer(folder / "redis") as server, Deployment(folder, server.url) as deployment:
        yield deployment.start_api(**{f"max_{name}": limit for name, limit in LIMITS.items()})


@pytest.fixture
def shop(tight):
    network = RemoteNetwork(tight, "shop")
    network.create(nodes=nodes("a", "b"), grow=True)
    yield network
    network.request("DELETE")


def test_a_body_that_declares_too_great_a_length_is_refused_unread(shop, tight):
    connection = http.client.HTTPConnection("127.0.0.1", tight.port, timeout=30)

    connection.request("POST", f"{shop.path}/counts", headers={"Content-Length": str(10**12)})

    assert connection.getresponse().status == 413
    connection.close()


def test_only_so_many_large_bodies_are_held_at_once_and_small_ones_still_pass(shop, tight):
    def post_large():
        return shop.request("POST", "/counts", content=b"[]".ljust(50_000))

    def is_busy_after_one_more(stack):
        unfinished = stack.enter_context(closing(http.client.HTTPConnection("127.0.0.1", tight.port)))
        unfinished.request("POST", f"{shop.path}/counts", b" " * 99_999, {"Content-Length": "100000"})
        return post_large().status_code == 503

    with ExitStack() as stack:
        assert any(is_busy_after_one_more(stack) for _ in range(20))
        ok(shop.post([row(day(0), "a", 1)]))

    wait_until(lambda: post_large().is_success, "the bodies to be dropped")


@pytest.mark.parametrize(("method", "suffix"), [("POST", "/counts"), ("PUT", ""), ("PATCH", "")])
def test_a_body_is_bounded_when_chunked_and_when_compressed(shop, method, suffix):
    for content in (iter([b" " * 60_000] * 2), gzip.compress(b" " * 10**7)):
        assert "100,000 bytes" in problem(shop.request(method, suffix, content=content), 413)


@pytest.mark.parametrize(
    ("method", "suffix", "field"),
    [("POST", "/counts", "counts"), ("PUT", "", "nodes"), ("PUT", "", "exclude"), ("POST", "/ticks", "through")],
)
@pytest.mark.parametrize("depth", [300, 40_000])
def test_deep_nesting_is_refused(shop, method, suffix, field, depth):
    problem(shop.request(method, suffix, content=f'{{"{field}": {"[" * depth}{"]" * depth}}}'), 422)


@pytest.mark.parametrize(
    ("method", "suffix", "body"),
    [
        ("POST", "/counts", [row(day(0), "a", 1)] * 501),
        ("POST", "/counts", [row(day(0), "a", 1, feature=name) for name in "xyz"]),
        ("POST", "/counts", [row(day(0), node, 1) for node in "cde"]),
        ("PUT", "", {"nodes": nodes(*"abcde")}),
        ("PUT", "", {"edges": edges("ab", "ba", "aa")}),
        ("PATCH", "", {"nodes": nodes(*"cde")}),
    ],
)
def test_input_past_a_limit_is_refused_whole(shop, method, suffix, body):
    before = shop.get()

    assert "limit" in problem(shop.request(method, suffix, json=body), 413)

    assert shop.get() == before


def test_ids_and_keys_that_are_too_long_are_refused(shop):
    for response in (
        shop.post([row(day(0), "x" * 201, 1)]),
        shop.request("PUT", json={"nodes": nodes("x" * 201)}),
        shop.post([row(day(0), "a", 1)], {"Idempotency-Key": "x" * 256}),
    ):
        assert "longer than the limit" in problem(response, 422)


def test_features_are_counted_over_all_batches(shop):
    for name in "xy":
        ok(shop.post([row(day(0), "a", 1, feature=name)]))

    assert "2 features" in problem(shop.post([row(day(0), "c", 1, feature="z")]), 413)
    assert shop.get()["status"]["node_count"] == 2


def test_networks_are_limited_until_one_is_deleted(shop, tight):
    second, third = RemoteNetwork(tight, "second"), RemoteNetwork(tight, "third")
    second.create()

    problem(third.request("PUT"), 413)

    second.request("DELETE")
    third.create()
    third.request("DELETE")


def test_subscribers_are_limited_until_one_leaves(shop, tight):
    def open_events(stack):
        return stack.enter_context(tight.http.stream("GET", f"{shop.path}/stream"))

    with ExitStack() as stack:
        stack.enter_context(shop.stream())
        assert open_events(stack).status_code == 200
        refused = open_events(stack)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")

    wait_until(lambda: "upwell_stream_subscribers 0.0" in tight.http.get("/metrics").text, "both to leave")
    with shop.stream(), shop.stream():
        pass


def test_with_no_worker_the_status_says_so_and_then_clients_are_told_to_wait(shop):
    def post(first):
        return shop.post([row(day(first + number - 6000), "a", 1) for number in range(500)], close=True)

    ok(post(0))
    assert "No worker is running" in shop.get()["status"]["notes"][-1]

    refused = next(response for response in map(post, range(500, 6000, 500)) if not response.is_success)

    assert "behind" in problem(refused, 429)
    assert int(refused.headers["Retry-After"]) > 0


def test_bodies_that_are_read_in_another_process_get_the_same_answers(remote):
    def send(method, suffix, body):
        return remote.request(method, suffix, content=json.dumps(body).encode().ljust(50 << 20))

    assert ok(send("PUT", "", {"nodes": nodes("a", "b")}))["status"]["node_count"] == 2
    assert ok(send("POST", "/counts", [row(day(0), "b", 1)]))["accepted"] == 1
    assert send("POST", "/counts", [row(day(0), "b", 1), row(day(0), "nobody", 1)]).json()["place"] == "row 2"
