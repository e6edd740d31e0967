import asyncio
import subprocess
from dataclasses import replace
from importlib.resources import files

import pytest

from tests.store.commits import commit, tick
from tests.support.processes import free_port
from tests.support.programs import require_program
from tests.support.redis_servers import RedisServer
from tests.support.waiting import wait_until
from upwell.errors import InputError
from upwell_store.errors import FullError, UnavailableError
from upwell_store.keys import NETWORK_KEYS
from upwell_store.store import Store
from upwell_store.transport.lua import load_script

pytestmark = pytest.mark.anyio


def test_deleting_a_network_covers_every_key_that_its_scripts_use():
    names = [path.name.removesuffix(".lua") for path in (files("upwell_store") / "scripts").iterdir() if path.is_file()]
    used = {key for name in names for key in load_script(name).keys}
    assert used - {"format", "networks", "owners", "workers", "service"} == set(NETWORK_KEYS)


async def test_networks_spread_over_a_cluster_and_signals_cross_it(cluster_url, shared_cluster, feed, monkeypatch):
    monkeypatch.setattr("upwell_store.results.messages._RECHECK_SECONDS", 1000)
    async with Store(f"redis://127.0.0.1:{free_port()},{cluster_url}") as store:
        await store.check_ready()
        for name in "abcdef":
            stored = await store.networks.create(replace(feed.network, name=name))
            await store.counts.append(stored, feed.slices(0, 2), close=True)
            waiting = asyncio.create_task(store.messages(name, "0").wait(1000))
            await commit(store, stored, processed=feed.first, messages=[tick(feed.first)])
            assert len(await asyncio.wait_for(waiting, 60)) == 1

        assert all(master.client.keys("*:meta") for master in shared_cluster.masters)
        assert await store.networks.delete("a")
        assert await store.networks.names() == list("bcdef")


async def test_an_outage_is_an_error_to_try_again_and_loses_nothing(own_redis, feed):
    async with Store(own_redis.url) as store:
        stored = await store.networks.create(feed.network)
        await store.counts.append(stored, feed.slices(0, 3))
        own_redis.kill()
        for call in (store.check_ready(), store.counts.append(stored, feed.slices(3, 4))):
            with pytest.raises(UnavailableError):
                await call

        own_redis.start()

        assert (await store.status.get("grid")).open_slices == 3


async def test_a_full_redis_takes_no_part_of_a_batch_but_still_ticks_reads_and_deletes(own_redis, feed):
    async with Store(own_redis.url) as store:
        stored = await store.networks.create(feed.network)
        await store.counts.append(stored, feed.slices(0, 3))
        own_redis.client.config_set("maxmemory", 1)

        for call in (store.check_ready(), store.counts.append(stored, feed.slices(3, 9))):
            with pytest.raises(FullError):
                await call

        await commit(store, stored, processed=feed.first, messages=[tick(feed.first)])
        assert (await store.roster.beat("worker")).networks == {"grid"}
        assert (await store.status.get("grid")).open_slices == 2
        assert await store.networks.delete("grid")


async def test_a_cancellation_is_never_lost_in_a_call(store, stored):
    async def read_for_ever():
        while True:
            await store.status.get("grid")

    for turns in range(40):
        reading = asyncio.create_task(read_for_ever())
        for _ in range(turns):
            await asyncio.sleep(0)
        reading.cancel()
        await asyncio.wait([reading], timeout=30)
        assert reading.cancelled()


@pytest.mark.parametrize("channels", [["&upwell:*"], []], ids=["as documented", "without channels"])
async def test_a_restricted_user_works_and_is_told_what_it_lacks(own_redis, feed, caplog, channels):
    rules = ["on", ">secret", "~upwell:*", *channels, "+@all", "-@dangerous", "+info"]
    own_redis.client.execute_command("ACL", "SETUSER", "upwell", *rules)
    async with Store(own_redis.url.replace("//", "//upwell:secret@")) as store:
        await store.check_ready()
        assert await store.durability_gaps() == []
        stored = await store.networks.create(feed.network)
        await store.counts.append(stored, feed.slices(0, 2), close=True)
        await commit(store, stored, processed=feed.first, messages=[tick(feed.first)])
        with store.work.bell("grid"):
            await asyncio.to_thread(wait_until, lambda: caplog.text or own_redis.client.pubsub_channels())
        assert ("Without the channel upwell:work" in caplog.text) == (not channels)
        assert await store.networks.delete("grid")


async def test_settings_that_can_lose_counts_are_named(own_redis):
    async with Store(own_redis.url) as store:
        assert await store.durability_gaps() == []
        own_redis.client.config_set("appendfsync", "everysec")
        assert await store.durability_gaps() == ["appendfsync is everysec, not always"]


@pytest.mark.parametrize("clustered", [False, True])
async def test_a_password_and_tls_come_from_the_url(tmp_path, feed, clustered):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=test"]
    request += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([require_program("openssl"), *request], check=True, capture_output=True)
    options = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    if clustered:
        options += ["--cluster-enabled", "yes", "--tls-cluster", "yes", "--cluster-port", free_port()]
        options += ["--cluster-announce-ip", "127.0.0.1", "--tls-ca-cert-file", certificate]
    binary = require_program("redis-server")  # The embedded server is built without TLS.
    with RedisServer(tmp_path / "redis", *options, password="p@ss,word", binary=binary) as server:
        if clustered:
            server.client.execute_command("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
            server.wait_until(lambda: b"state:ok" in server.client.execute_command("CLUSTER", "INFO"), "its slots")
        url = f"rediss://:p%40ss,word@127.0.0.1:{port}?ssl_ca_certs={certificate}"

        async with Store(url) as store:
            await store.networks.create(feed.network)
            assert await store.networks.names() == ["grid"]
            assert await store.durability_gaps() == []
        for wrong, cause in [(url.replace("p%40ss", "secret"), "password"), (url.partition("?")[0], "certificate")]:
            async with Store(wrong) as store:
                with pytest.raises(UnavailableError, match=cause) as refusal:
                    await store.check_ready()
            assert "secret" not in str(refusal.value)


def test_a_malformed_url_is_refused_without_being_quoted():
    with pytest.raises(InputError, match="the Redis URL") as refusal:
        Store("redis://:secret")
    assert "secret" not in str(refusal.value)
