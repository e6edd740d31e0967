"""Stand-ins that make one part of a real process fail. A forked command takes them as `constants`."""

import asyncio

from upwell_store.ingest.counts import Counts


async def hang(*_):
    await asyncio.Event().wait()


class NeverFiling(Counts):
    """As an api that dies after it has stored a large batch."""

    async def file_pages(self, *_):
        pass
