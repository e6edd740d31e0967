import asyncio

import numpy as np
import pytest

from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell_store.errors import LeaseLostError
from upwell_store.store import Store
from upwell_store.work.deliveries import Deliveries

SHOP = Network("shop", Settings(), Topology.plain(["a"], np.zeros((0, 2), np.int32)))


def with_deliveries(url, steps):
    async def run():
        async with Store(url) as store:
            await store.networks.create(SHOP, 1)
            await steps(Deliveries(store.connection))

    asyncio.run(run())


@pytest.mark.parametrize("server", ["redis_url", "cluster_url"])
def test_one_worker_at_a_time_holds_a_target_and_one_that_overslept_cannot_save(server, request):
    async def steps(deliveries):
        overslept = await deliveries.claim("shop", "slack", 0)
        await deliveries.save(overslept, b"first")
        holder = await deliveries.claim("shop", "slack", 60)
        assert (overslept.state, holder.state) == (None, b"first")
        assert await deliveries.claim("shop", "slack", 60) is None
        assert await deliveries.claim("shop", "pager", 60) is not None
        with pytest.raises(LeaseLostError):
            await deliveries.save(overslept, b"stale")
        await deliveries.save(holder, b"second", release=True)
        assert (await deliveries.claim("shop", "slack", 60)).state == b"second"

    with_deliveries(request.getfixturevalue(server), steps)


def test_past_the_bound_the_longest_unused_target_is_forgotten(redis_url, monkeypatch):
    monkeypatch.setattr("upwell_store.work.deliveries._MOST_TARGETS", 2)

    async def steps(deliveries):
        held = await deliveries.claim("shop", "busy", 60)
        await deliveries.save(held, b"kept")
        for target in ("old", "new"):
            await deliveries.save(await deliveries.claim("shop", target, 60), b"state", release=True)
        await deliveries.save(held, b"kept")
        assert (await deliveries.claim("shop", "old", 60)).state is None

    with_deliveries(redis_url, steps)
