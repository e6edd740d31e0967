import asyncio
from dataclasses import replace

import pytest

from upwell_store.keys import DIRECTORY

pytestmark = pytest.mark.anyio


@pytest.fixture(autouse=True)
def patient_roster(monkeypatch):
    """So that on a slow machine, too, only `fall_silent` makes a worker absent."""
    monkeypatch.setattr("upwell_store.work.roster.ABSENT_SECONDS", 50)


@pytest.fixture
async def names(store, feed):
    return {(await store.networks.create(replace(feed.network, name=f"n{number}"))).name for number in range(7)}


def fall_silent(shared_redis, *workers):
    for worker in workers:
        shared_redis.client.zincrby(DIRECTORY + "workers", -60_000, worker)


async def shares(store, workers):
    for worker in workers:
        await store.roster.beat(worker)
    return [(await store.roster.beat(worker)).networks for worker in workers]


async def test_networks_are_shared_evenly_and_few_move(store, names):
    two = await shares(store, "ab")
    three = await shares(store, "abc")

    assert sorted(map(len, two)) == [3, 4]
    assert sorted(map(len, three)) == [2, 2, 3]
    assert set().union(*three) == names
    assert three[0] <= two[0]
    assert three[1] <= two[1]


async def test_the_networks_of_a_worker_that_leaves_or_falls_silent_go_to_the_rest(store, names, shared_redis):
    await shares(store, "abc")
    await store.roster.leave("b")
    fall_silent(shared_redis, "c")

    assert (await store.roster.beat("a")).networks == names
    assert await store.roster.live_workers() == 1


async def test_after_an_outage_each_worker_keeps_its_networks_but_a_new_one_waits_for_nobody(
    store, names, shared_redis
):
    before = await shares(store, "ab")
    fall_silent(shared_redis, "a", "b")
    assert (await store.roster.beat("a")).networks == before[0]

    fall_silent(shared_redis, "a", "b")
    assert (await store.roster.beat("new")).networks == names


async def test_workers_learn_since_when_an_api_has_been_up(store, shared_redis):
    assert (await store.roster.beat("a")).reachable_since == 0
    shared_redis.client.hset(DIRECTORY + "service", mapping={"seen": 1000, "since": 500})
    assert (await store.roster.beat("a")).reachable_since is None

    announcing = asyncio.create_task(store.roster.announce_service())
    while (since := (await store.roster.beat("a")).reachable_since) is None:
        await asyncio.sleep(0.01)
    announcing.cancel()

    assert since == pytest.approx(shared_redis.client.time()[0], abs=60)
