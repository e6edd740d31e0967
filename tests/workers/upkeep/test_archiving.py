"""A network whose old slices move to the archive, beside its twin whose slices stay as they are."""

import asyncio
from dataclasses import astuple, replace

import numpy as np
import pytest

from benchmarks.feeds import COUNT, grid_feed
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.sparse import SparseCounts
from upwell_store.formats.archive.tiles import SEGMENT_SLICES, segment_of
from upwell_store.formats.frames import add_up_frames, pack_frame
from upwell_store.keys import network_prefix
from upwell_store.results.figures import Figures
from upwell_store.retention import kept_slices
from upwell_store.work.lease import Lease
from upwell_workers.upkeep import archiving

pytestmark = pytest.mark.anyio

SPEED = Feature("edge", "speed")
STEP = 20  # Slices with no counts cost no tick.


class Twins:
    def __init__(self, live, redis, monkeypatch):
        self.live, self.store, self.redis = live, live.store, redis
        feed = grid_feed("", 100, side=6, slice="1m", baseline="18h", measurements=["speed"], detectors=["scan"])
        self.network, self.first = feed.network, segment_of(feed.first)
        speeds = np.random.default_rng(0).normal(50, 2, (100, 5)).round(1)
        self.slices = [
            SliceCounts(self.first + STEP * row, each.columns | {SPEED: Column(np.array([0, 1, 2, 3, 3]), speeds[row])})
            for row, each in enumerate(feed.slices())
        ]
        self.archived, step = {"packed"}, archiving.Archiver.step

        async def only_archived(archiver, lease, *arguments):
            if lease.name in self.archived:
                async for commit in step(archiver, lease, *arguments):
                    yield commit

        monkeypatch.setattr(archiving.Archiver, "step", only_archived)

    async def create(self):
        self.both = [await self.store.networks.create(replace(self.network, name=name)) for name in ("packed", "plain")]

    async def post(self, slices, **options):
        for stored in self.both:
            await self.live.post(stored, slices, **options)

    def loose(self, name="packed"):
        keys = [network_prefix(name) + key for key in ("slices", "judged")]
        return sorted(map(int, self.redis.zunion(keys)))

    async def until_archived(self, number, but=(), name="packed"):
        async with asyncio.timeout(30):
            while any(each <= number and each not in but for each in self.loose(name)):
                await asyncio.sleep(0.01)

    async def check_alike(self, **span):
        for feature in (COUNT, SPEED):
            read = [await self.store.series.read(stored, feature, 3, **span) for stored in self.both]
            packed, plain = (np.array([astuple(point) for point in points], float) for points in read)
            np.testing.assert_array_equal(packed[:, :2], plain[:, :2])
            np.testing.assert_allclose(packed[:, 2], plain[:, 2], rtol=0.006)
            np.testing.assert_allclose(packed[:, 3:], plain[:, 3:], rtol=0.057)
        return read[0]

    async def frames(self, name, after):
        lease, found = await Lease.take(self.store.connection, name), {}
        while after < self.slices[-1].slice:
            logs, after = await lease.read_slices(after, self.slices[-1].slice, 5)
            assert len(logs) <= 5
            for number, log in logs.items():
                for kind, counts in zip(("sums", "tallies"), add_up_frames(number, log, ["speed"]), strict=True):
                    for feature, column in counts.unpacked().columns.items():
                        found[number, kind, feature] = column.series.tolist(), column.values.tolist()
        return found


@pytest.fixture
async def twins(live, shared_redis, monkeypatch):
    made = Twins(live, shared_redis.client, monkeypatch)
    await made.create()
    return made


async def test_archived_slices_read_the_same_take_late_counts_and_expire(twins):
    slices, first, one = twins.slices, twins.first, Column(np.array([3]), np.array([41.5]))
    async with twins.live.worker():
        await twins.post(slices[:50])
        await twins.until_archived(first + 2 * SEGMENT_SLICES - 1)
        assert len(await twins.check_alike()) == 49 * STEP + 1
        for span in ({"last": 700}, {"last": 30, "until": first + 270}, {"until": first + 20}):
            await twins.check_alike(**span)
        reader, nodes = Figures(twins.store.connection), np.array([3, 0])
        packed, plain = [await reader.read(each, COUNT, nodes, through=first + 800, last=35) for each in twins.both]
        assert [(n, each.counts.tolist()) for n, each in packed.items()] == [
            (n, each.counts.tolist()) for n, each in plain.items()
        ]

        # One slice had counts and the other had none.
        await twins.post([SliceCounts(first + place, {COUNT: one, SPEED: one}) for place in (460, 461)], close=False)
        assert twins.loose()[:2] == [first + 460, first + 461]
        await twins.check_alike()
        await twins.post([SliceCounts(first + 440, {COUNT: one})], mode="set", close=False)

        await twins.post(slices[50:78])
        await twins.until_archived(first + 5 * SEGMENT_SLICES - 1)
        await twins.check_alike()
    # The late counts repaired both baselines alike.
    packed, plain = [await twins.store.series.read(stored, COUNT, 3, last=STEP + 1) for stored in twins.both]
    assert packed == plain
    gone = slices[77].slice - kept_slices(twins.network.settings)
    assert await twins.frames("packed", gone) == await twins.frames("plain", gone)
    segments = {int(field.split(b":")[0]) for field in twins.redis.hkeys(network_prefix("packed") + "archive")}
    assert min(segments) == segment_of(gone + 1) > first


async def test_slices_from_before_the_archive_move_there_but_for_those_that_it_cannot_hold(twins):
    words = SparseCounts(["flood"], np.zeros(1, np.int32), np.zeros(1, np.int32), np.ones(1))
    async with twins.live.worker():
        await twins.post(twins.slices[:35])
        await twins.until_archived(twins.first + SEGMENT_SLICES - 1)
    lease, odd = await Lease.take(twins.store.connection, "plain"), twins.slices[3]
    log = await lease.read_slice(odd.slice)
    await lease.compact(odd.slice, len(log), log + pack_frame("add", SliceCounts(odd.slice, sparse=words)))
    before = await twins.frames("plain", twins.first - 1)

    twins.archived.add("plain")
    async with twins.live.worker():
        await twins.until_archived(twins.first + SEGMENT_SLICES - 1, but=[odd.slice], name="plain")

    assert twins.loose("plain")[0] == odd.slice
    assert await twins.frames("plain", twins.first - 1) == before
    await twins.check_alike()


async def test_a_worker_that_stops_half_way_through_a_segment_leaves_it_whole(twins, monkeypatch):
    commit, stopped = Lease.commit, asyncio.Event()

    async def never_the_last(lease, step, *arguments, **options):
        if step.archived:
            stopped.set()
            await asyncio.Future()
        return await commit(lease, step, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Lease, "commit", never_the_last)
        async with twins.live.worker():
            await twins.post(twins.slices[:20])
            await stopped.wait()
    assert twins.redis.exists(network_prefix("packed") + "archive")
    packed, plain = [await twins.store.series.read(stored, COUNT, 3) for stored in twins.both]
    assert packed == plain

    async with twins.live.worker():
        await twins.until_archived(twins.first + SEGMENT_SLICES - 1)
    await twins.check_alike()
