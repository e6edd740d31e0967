import asyncio

import numpy as np
import pytest

from benchmarks.feeds import COUNT
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.errors import LimitError
from upwell_store.errors import KeyReusedError, NoSuchNetworkError, SliceRefusedError
from upwell_store.ingest.counts import Bounds
from upwell_store.ingest.groups import Groups
from upwell_store.ingest.receipts import Idempotency

pytestmark = pytest.mark.anyio


def one(number, count, feature=COUNT):
    return [SliceCounts(number, {feature: Column(np.array([1], np.int32), np.array([float(count)]))})]


async def total(store, stored, number):
    log = await (await store.take_lease(stored.name)).read_slice(number)
    return {feature: each.values.tolist() for feature, each in stored.read_counts(number, log).columns.items()}


async def test_batches_that_come_together_share_their_writes(store, stored, shared_redis):
    await store.counts.append(stored, one(100, 0))
    shared_redis.client.config_resetstat()
    await asyncio.gather(*(store.counts.append(stored, one(100, count)) for count in range(64)))
    assert shared_redis.client.info("commandstats")["cmdstat_evalsha"]["calls"] == 2
    assert await total(store, stored, 100) == {COUNT: [sum(range(64))]}


async def test_each_of_a_group_is_stored_or_refused_as_if_it_had_come_alone_in_its_turn(store, stored, shared_redis):
    bounds = Bounds(features=1)

    def append(batch, mode="add", **options):
        return store.counts.append(stored, batch, mode, bounds=bounds, **options)

    await append(one(99, 1))
    shared_redis.client.config_resetstat()
    first, other, repeat, reused, _, closing, late, expired, _ = await asyncio.gather(
        append(one(100, 5), idempotency=Idempotency("key", b"five")),
        append(one(100, 1, Feature("node", "other"))),
        append(one(100, 5), idempotency=Idempotency("key", b"five")),
        append(one(100, 6), idempotency=Idempotency("key", b"six")),
        append(one(101, 7)),
        append(one(99, 1), close=True),
        append(one(99, 1)),
        append(one(1, 1)),
        append(one(101, 2), "set"),
        return_exceptions=True,
    )

    assert shared_redis.client.info("commandstats")["cmdstat_evalsha"]["calls"] == 1
    assert [type(each) for each in (other, reused, expired)] == [LimitError, KeyReusedError, SliceRefusedError]
    assert (first.repeated, repeat.repeated, repeat.outline) == (False, True, first.outline)
    assert (closing.late_rows, closing.closed_through, late.late_rows) == (0, 99, 1)
    assert [await total(store, stored, number) for number in (99, 100, 101)] == [{COUNT: [n]} for n in (2, 5, 2)]


async def test_a_refusal_of_the_whole_group_reaches_each(store, stored):
    await store.networks.delete(stored.name)
    found = await asyncio.gather(*(store.counts.append(stored, one(100, 1)) for _ in range(3)), return_exceptions=True)
    assert [type(each) for each in found] == [NoSuchNetworkError] * 3


async def test_a_write_that_hangs_answers_nobody_and_holds_up_no_later_batch():
    written, sent = [], asyncio.Event()

    async def write(_, batches):
        written.append(batches)
        sent.set()
        if batches == [[b"hangs"]]:
            await asyncio.Future()
        return [values[0] for values in batches]

    groups = Groups(write)
    hanging = asyncio.create_task(groups.append("network", [b"hangs"]))
    await sent.wait()
    gone, later = (asyncio.create_task(groups.append("network", [value])) for value in (b"gone", b"later"))
    await asyncio.sleep(0)
    gone.cancel()

    assert await later == b"later"
    assert (written, hanging.done()) == ([[[b"hangs"]], [[b"later"]]], False)
    await groups.stop()
    with pytest.raises(asyncio.CancelledError):
        await hanging
