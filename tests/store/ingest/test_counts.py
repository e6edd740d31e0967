import asyncio
import time

import numpy as np
import pytest

from benchmarks.feeds import COUNT
from tests.store.commits import commit
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.errors import LimitError
from upwell_store.errors import BacklogError, KeyReusedError, SliceRefusedError
from upwell_store.formats.frames import compact_frames
from upwell_store.ingest.counts import Bounds, Receipt
from upwell_store.ingest.receipts import Idempotency
from upwell_store.keys import network_prefix

pytestmark = pytest.mark.anyio


def one_count(number, feature=COUNT):
    return [SliceCounts(number, {feature: Column(np.zeros(1, np.int32), np.ones(1))})]


async def total(store, stored, number):
    log = await (await store.take_lease(stored.name)).read_slice(number)
    return sum(column.values.sum() for column in stored.read_counts(number, log).columns.values())


async def test_a_receipt_tells_late_slices_from_open_ones(store, stored, feed):
    assert await store.counts.append(stored, feed.slices(0, 2), close=True) == Receipt(None, feed.first + 1, False)
    assert await store.counts.append(stored, feed.slices(1, 4)) == Receipt(feed.first + 1, feed.first + 1, False)

    status = await store.status.get("grid")

    assert (status.pending_slices, status.late_batches, status.open_slices) == (2, 1, 2)


async def test_a_key_stores_its_batch_once_however_often_and_late_it_comes(store, stored):
    def post():
        return store.counts.append(stored, one_count(0), close=True, idempotency=Idempotency("key", b"body"))

    receipts = await asyncio.gather(*(post() for _ in range(20)))
    await store.counts.close(stored, 1000)

    assert sum(not receipt.repeated for receipt in receipts) == 1
    assert await post() == Receipt(None, 0, repeated=True)
    assert await total(store, stored, 0) == 1
    with pytest.raises(KeyReusedError):
        await store.counts.append(stored, one_count(1000), idempotency=Idempotency("key", b"other"))


async def test_keys_are_bounded_and_expire(store, stored, shared_redis, monkeypatch):
    monkeypatch.setattr("upwell_store.ingest.receipts.MOST_RECEIPTS", 3)
    for key in "abcde":
        await store.counts.append(stored, one_count(0), idempotency=Idempotency(key, b""))
    receipts = network_prefix("grid") + "receipts"
    assert shared_redis.client.hlen(receipts) == 3
    assert 86_000 < shared_redis.client.ttl(receipts) <= 86_400


async def test_a_batch_that_reaches_past_retention_is_refused_whole(store, stored):
    await store.counts.append(stored, one_count(100), close=True)
    await store.counts.append(stored, one_count(57))

    with pytest.raises(SliceRefusedError, match=r"1970-02-23.* is past retention.*1970-02-24") as refusal:
        await store.counts.append(stored, one_count(56) + one_count(101), idempotency=Idempotency("key", b""))

    assert refusal.value.slice == 56
    assert await total(store, stored, 101) == 0
    assert not (await store.counts.append(stored, one_count(101), idempotency=Idempotency("key", b"new"))).repeated


async def test_nothing_closes_before_the_first_count_or_far_ahead_of_the_clock(store, stored):
    assert await store.counts.close(stored, 50) is None
    await store.counts.append(stored, one_count(10))
    assert await store.counts.close(stored, 9) is None
    ahead = stored.network.settings.clock.slice_at(time.time()) + 30
    for call in (store.counts.close(stored, ahead), store.counts.append(stored, one_count(ahead), close=True)):
        with pytest.raises(SliceRefusedError, match="far ahead"):
            await call
    assert await store.counts.close(stored, 12) == 12
    assert await store.counts.close(stored, 11) == 12


@pytest.mark.parametrize("bounds", [Bounds(pending_slices=5), Bounds(pending_bytes=200)])
async def test_clients_wait_while_the_workers_are_behind(store, stored, feed, bounds):
    await store.counts.append(stored, feed.slices(0, 10), close=True, bounds=bounds)
    with pytest.raises(BacklogError):
        await store.counts.append(stored, feed.slices(10, 11), bounds=bounds)

    await commit(store, stored, processed=feed.first + 9)

    await store.counts.append(stored, feed.slices(10, 11), bounds=bounds)
    assert await total(store, stored, feed.first + 10) == feed.counts[10].sum()


async def test_open_slices_features_and_series_are_bounded(store, stored, feed):
    await store.counts.append(stored, feed.slices(0, 10))
    other = one_count(feed.first, Feature("edge", "calls"))
    for bounds, cause in [
        (Bounds(open_bytes=200), "close some first"),
        (Bounds(features=1), "at most 1 features"),
        (Bounds(series=7), "would have 8 series"),
    ]:
        with pytest.raises(LimitError, match=cause):
            await store.counts.append(stored, other, bounds=bounds)
    assert (await store.status.get("grid")).features == [COUNT]


async def test_compacting_a_crowded_slice_keeps_what_arrives_meanwhile(store, stored, shared_redis):
    for _ in range(21):
        await asyncio.gather(*(store.counts.append(stored, one_count(0)) for _ in range(50)))
    assert (await store.status.get("grid")).crowded_slices == [0]
    assert shared_redis.client.hlen(network_prefix("grid") + "counts") < 30
    lease = await store.take_lease("grid")
    log = await lease.read_slice(0)
    await store.counts.append(stored, one_count(0))

    await lease.compact(0, len(log), compact_frames(0, log, ()))

    assert len(await lease.read_slice(0)) < 100
    assert (await store.status.get("grid")).crowded_slices == []
    assert await total(store, stored, 0) == 1051
