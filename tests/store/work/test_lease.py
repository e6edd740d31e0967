import pytest

from tests.store.commits import tick
from upwell_store.errors import LeaseLostError
from upwell_store.formats import chunks
from upwell_store.keys import network_prefix
from upwell_store.work import lease as lease_module
from upwell_store.work.commit import BEGINNING, Commit

pytestmark = pytest.mark.anyio


async def test_a_worker_that_lost_its_lease_can_write_nothing(store, stored, feed):
    await store.counts.append(stored, feed.slices(0, 1), close=True)
    status = await store.status.get("grid")
    frozen = await store.take_lease("grid")
    await store.take_lease("grid")

    for call in (
        frozen.commit(Commit(processed=feed.first, messages=[tick(feed.first)]), status.settings, status.revision),
        frozen.write_snapshot(feed.first, b"engine"),
        frozen.write_series({feed.first: {"block": b""}}),
        frozen.compact(feed.first, 1, b""),
        frozen.run_clock(status.settings, feed.first, 0, 0),
        frozen.report_error("no"),
    ):
        with pytest.raises(LeaseLostError):
            await call
    assert (await store.status.get("grid")).processed_through is None


async def test_a_commit_applies_once_and_only_to_closed_slices(store, stored, feed):
    await store.counts.append(stored, feed.slices(0, 1), close=True)
    status, lease = await store.status.get("grid"), await store.take_lease("grid")
    commit = Commit(processed=feed.first, messages=[tick(feed.first)])
    revision = await lease.commit(commit, status.settings, status.revision)

    with pytest.raises(LeaseLostError):
        await lease.commit(commit, status.settings, status.revision)
    with pytest.raises(LeaseLostError):
        await lease.commit(Commit(processed=feed.first + 1), status.settings, revision)
    assert len(await store.messages("grid", "0").read()) == 1


async def test_snapshots_are_chunked_and_only_listed_ones_stay(store, stored, shared_redis, monkeypatch):
    for module in (lease_module, chunks):
        monkeypatch.setattr(module, "MOST_CHUNK_BYTES", 100)
    status, lease = await store.status.get("grid"), await store.take_lease("grid")
    assert await lease.read_checkpoints() == [BEGINNING]
    await lease.write_snapshot(1, b"left by a worker that died")
    dropped = await lease.write_snapshot(2, bytes(range(150)))
    checkpoint = await lease.write_snapshot(3, bytes(range(256)), tight=True)
    assert await lease.read_snapshot(dropped) == bytes(range(150))
    assert shared_redis.client.hlen(network_prefix("grid") + "checkpoints") == 3 + 5  # Two share their first chunk.

    await lease.commit(Commit(checkpoints=[BEGINNING, checkpoint]), status.settings, status.revision)

    assert await lease.read_checkpoints() == [BEGINNING, checkpoint]
    assert await lease.read_snapshot(checkpoint) == bytes(range(256))
    assert shared_redis.client.hlen(network_prefix("grid") + "checkpoints") == 1 + 3


async def test_counts_outlive_retention_until_a_checkpoint_has_them(store, stored, feed):
    await store.counts.append(stored, feed.slices(), close=True)
    status, lease = await store.status.get("grid"), await store.take_lease("grid")
    revision, last = status.revision, feed.first + 119
    for row, kept in [(9, 110), (100, 44)]:
        checkpoint = await lease.write_snapshot(feed.first + row, b"engine")
        revision = await lease.commit(Commit(processed=last, checkpoints=[checkpoint]), status.settings, revision)

        slices, covered = await lease.read_slices(BEGINNING.slice, last, 1000)

        assert (len(slices), covered) == (kept, last)
