import pytest

from benchmarks.feeds import grid_feed
from upwell_store.store import Store


@pytest.fixture
async def store(redis_url):
    async with Store(redis_url) as opened:
        yield opened


@pytest.fixture
def feed():
    return grid_feed("grid", 120, side=2)


@pytest.fixture
async def stored(store, feed):
    return await store.networks.create(feed.network)
