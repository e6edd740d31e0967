"""A worker in the test's own event loop, on a real Redis."""

import asyncio
from contextlib import asynccontextmanager

import msgspec
from msgspec.structs import replace

from upwell.domain.messages import Message
from upwell_workers.worker import run_worker

PATIENCE = 200  # The first tick may have to compile every kernel.


class Live:
    def __init__(self, store, url):
        self.store, self.url = store, url

    @asynccontextmanager
    async def worker(self):
        stop = asyncio.Event()
        task = asyncio.create_task(run_worker(self.url, stop))
        try:
            yield
        finally:
            stop.set()
            await task

    async def post(self, stored, slices, mode="add", close=True):
        """Returns once whatever this closed or corrected is judged."""
        await self.store.counts.append(stored, slices, mode, close=close)
        return await self.judged(stored.name)

    async def judged(self, name):
        status = await self.store.status.wait_until_judged(name, PATIENCE)
        assert status.error is None
        assert status.caught_up
        return status

    async def until(self, name, condition):
        """The first status that meets the condition."""
        async with asyncio.timeout(PATIENCE):
            while not condition(status := await self.store.status.get(name)):
                await asyncio.sleep(0.02)
        return status

    async def messages(self, name, after="0"):
        reader, found = self.store.messages(name, after), []
        while page := await reader.read():
            found += (replace(msgspec.json.decode(each.json, type=Message), cursor="") for each in page)
        return found

    async def alerts(self, name):
        return [alert for alert, _ in (await self.store.alerts.page(name, limit=1000)).alerts]
