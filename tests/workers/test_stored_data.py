import pytest

from benchmarks.feeds import COUNT
from tests.workers.stored_fixture import FOLDER, NAME, SURGING, load, read_back
from upwell.engine import snapshot
from upwell_store.formats.envelope import FORMAT
from upwell_store.keys import network_prefix

pytestmark = pytest.mark.anyio

CURRENT = FOLDER / f"store-{FORMAT}-engine-{snapshot.VERSION}.msgpack.gz"


def holds(found, wanted):
    """Equal, but for fields that a later version has added."""
    if isinstance(wanted, dict):
        return all(holds(found[name], value) for name, value in wanted.items())
    if isinstance(wanted, list):
        return len(found) == len(wanted) and all(map(holds, found, wanted))
    return found == wanted


@pytest.mark.parametrize("path", sorted({CURRENT, *FOLDER.glob("store-*.gz")}), ids=lambda path: path.name)
async def test_data_of_every_version_reads_the_same_and_work_goes_on_from_it(live, shared_redis, path):
    seen = load(path, shared_redis.client)
    assert holds(await read_back(live), seen)
    stored = await live.store.networks.get(NAME)
    (surge,) = (alert for alert in await live.alerts(NAME) if alert.state == "open" and SURGING in alert.nodes)

    async with live.worker():
        await live.store.counts.close(stored, seen["series"][-1]["slice"] + 1)
        status = await live.judged(NAME)

    assert not status.engine.warming_up
    record, mark = await live.store.alerts.get(NAME, surge.id)
    assert (record.alert.state != "retracted", record.alert.start, mark.note) == (True, surge.start, "Seen")
    points = await live.store.series.read(stored, COUNT, stored.network.topology.node_numbers[SURGING])
    assert points[-4].count == seen["series"][-3]["count"] + 1
    assert points[-1].expected == pytest.approx(100, rel=0.25)


async def test_a_snapshot_of_a_newer_engine_is_refused_in_the_status_and_left_alone(live, shared_redis, monkeypatch):
    load(CURRENT, shared_redis.client)
    checkpoints = network_prefix(NAME) + "checkpoints"
    before = shared_redis.client.hgetall(checkpoints)
    monkeypatch.setattr(snapshot, "VERSION", 0)

    async with live.worker():
        status = await live.until(NAME, lambda status: status.error)

    assert "upgrade" in status.error
    assert shared_redis.client.hgetall(checkpoints) == before
