import pytest

from tests.workers.live import Live
from upwell_store.store import Store


@pytest.fixture
async def live(redis_url):
    async with Store(redis_url) as store:
        yield Live(store, redis_url)
