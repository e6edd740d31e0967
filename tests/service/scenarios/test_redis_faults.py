"""Redis as it is really run: failovers, a master that is away, and no room left."""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.service.remote import RemoteNetwork, day, is_tick, nodes, ok, problem, receive_until, row
from tests.service.routes.test_health import scrape
from tests.support.deployment import Deployment, Server
from tests.support.failovers import HostedRedis, WatchedRedis
from tests.support.redis_servers import RedisCluster
from upwell import Client


def states(api):
    return {entry["name"]: entry["health"]["state"] for entry in ok(api.http.get("/v1/networks"))["networks"]}


def test_after_a_failover_behind_one_address_the_next_post_is_taken_and_judged(tmp_path):
    with HostedRedis(tmp_path) as redis, Deployment(tmp_path, redis.url) as deployment:
        deployment.start_worker()
        shop = RemoteNetwork(deployment.start_api(), "shop")
        shop.create(nodes=nodes("a"))
        with ThreadPoolExecutor(8) as threads, shop.stream() as socket:
            list(threads.map(lambda _: ok(shop.post([row(day(0), "a", 1)])), range(40)))  # It fills the pool.

            redis.fail_over()

            list(threads.map(lambda _: ok(shop.post([row(day(0), "a", 1)])), range(40)))
            shop.close(day(0))
            receive_until(socket, is_tick(day(0)))
        assert list(shop.counts("a").values()) == [80]


def test_when_sentinel_replaces_a_master_that_hangs_work_goes_on_there(tmp_path):
    with WatchedRedis(tmp_path) as redis, Deployment(tmp_path, redis.url, log_level="debug") as deployment:
        worker, api = deployment.start_worker(), deployment.start_api()
        shop = RemoteNetwork(api, "shop")
        shop.create(nodes=nodes("a"))
        shop.judge([row(day(0), "a", 1)])
        api.wait_until(lambda: redis.replica.client.hexists("upwell:{shop}:meta", "processed"), "the replica")

        redis.master.freeze()

        with Client(api.url, retry_for=100) as client:
            client.post_counts("shop", [row(day(1), "a", 2)], close=True)
            client.wait_for_ticks("shop")
        assert list(shop.counts("a").values()) == [1, 2]
        assert not any(word in api.log + worker.log for word in ("Traceback", "for/master", "for-sentinel"))


def test_a_master_that_is_away_stops_only_its_own_networks(tmp_path):
    with RedisCluster(tmp_path) as cluster:
        urls = ",".join(master.url for master in cluster.masters)
        with Deployment(tmp_path, urls) as deployment, ThreadPoolExecutor(80) as threads:
            deployment.start_worker()
            api = deployment.start_api()
            networks = {name: RemoteNetwork(api, name) for name in "abc"}
            for network in networks.values():
                network.create(nodes=nodes("x"))
            for number, master in enumerate(cluster.masters):
                api.wait_until(lambda: set(states(api).values()) == {"ok"}, "all to be well")
                [lost] = (name for name in networks if master.client.keys(f"upwell:{{{name}}}:meta"))
                others = [name for name in networks if name != lost]

                master.freeze() if number % 2 == 0 else master.kill()

                for _ in range(70 if number == 0 else 0):  # More than a process has calls for one master.
                    threads.submit(
                        httpx.get, f"{api.url}/v1/networks/{lost}", timeout=60, trust_env=False, verify=False
                    )
                [note] = ok(api.http.get("/readyz"))["notes"]
                assert f":{master.port} takes no counts" in note
                assert [name for name, state in states(api).items() if state == "unreachable"] == [lost]
                metrics = scrape(api)
                assert [key[1] for key in metrics if key[0] == "upwell_network_failing"] == others
                assert metrics["upwell_network_problem", "unreachable", lost] == 1
                ok(networks[others[0]].post([row(day(number), "x", 1)], close=True, wait=60))
                assert networks[others[0]].get()["processed_through"].startswith(day(number))
                master.thaw() if number % 2 == 0 else master.start()


def test_a_full_redis_is_named_and_the_clock_closes_all_but_half_filled_slices(deployment, own_redis):
    api, now = deployment.start_api(), int(time.time())
    shop = RemoteNetwork(api, "shop")
    shop.create(nodes=nodes("a", "b"), slice="1h", grace="1s", auto_close=True)
    first = shop.post([row(now - 7200, "a", 1), row(now - 3600, "a", 1)], {"Idempotency-Key": "k"})
    # As if the last batch had been taken an hour ago, in the middle of the second slice.
    own_redis.client.hset("upwell:{shop}:meta", "counted_at", (now - 3600) * 1000)
    own_redis.client.config_set("maxmemory", 1)

    deployment.start_worker()

    assert "Redis is full" in problem(shop.post([row(now, "a", 1)]), 503)
    assert api.wait_until(lambda: shop.get()["processed_through"], "a tick") == ok(first)["first_slice"]
    status = shop.get()["status"]
    assert (status["health"]["problems"][0]["code"], status["open_slices"]) == ("no_room", 1)
    assert "Redis is full" in api.log
    assert ok(shop.post([row(now - 7200, "a", 1), row(now - 3600, "a", 1)], {"Idempotency-Key": "k"})) == ok(first)
    ok(shop.request("POST", "/silences", json={"nodes": ["a"], "duration": "1h"}))
    ok(shop.request("PATCH", json={"remove_nodes": ["b"]}))
    problem(shop.request("PATCH", json={"nodes": nodes("c")}), 503)

    own_redis.client.config_set("maxmemory", 0)
    ok(shop.request("PATCH", json={"min_count": 1}))  # It wakes the worker.
    api.wait_until(lambda: shop.get()["processed_through"] == ok(first)["last_slice"], "the rest to close")


def test_a_full_disk_is_named_before_the_embedded_server_ends_on_it(tmp_path):
    mount = ["unshare", "-rm", "sh", "-c", f'mount -t tmpfs -o size=4m tmpfs {tmp_path}/disk && exec "$@"', "sh"]
    (tmp_path / "disk").mkdir()
    if not shutil.which("unshare") or subprocess.run([*mount, sys.executable, "-c", ""]).returncode:
        pytest.skip("This test mounts a small disk of its own, which needs Linux's user namespaces.")
    server = Server(["serve"], tmp_path / "log", data_dir=tmp_path / "disk/data", workers=0)
    server.command[:0] = mount
    with server:
        shop, ids = RemoteNetwork(server, "shop"), [f"n{number}" for number in range(5000)]
        shop.create(nodes=nodes(*ids))
        with open(filler := f"/proc/{server.pid}/root{tmp_path}/disk/filler", "wb") as file:
            file.write(bytes(3_300_000))

        def post():
            return shop.post({"time": day(0), "node": ids, "count": [1.1] * len(ids)})

        refused = next(answer for answer in (post() for _ in range(50)) if not answer.is_success)

        assert "disk is full" in problem(refused, 503)
        assert "disk is full" in problem(server.http.get("/readyz"), 503)
        assert "disk is full" in shop.get()["status"]["health"]["problems"][0]["detail"]
        assert "disk is full" in server.log
        assert "will start again" not in server.log
        open(filler, "wb").close()
        ok(post())
