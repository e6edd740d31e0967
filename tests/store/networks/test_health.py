"""Which moments count as overdue, on statuses whose clock is moved by hand."""

from dataclasses import replace

import pytest

from benchmarks.feeds import grid_feed
from upwell_store.networks.health import diagnose

pytestmark = pytest.mark.anyio

HOUR, DAY = 3600, 86_400


@pytest.fixture
def posted(store):
    async def status_after_posting(ago, **settings):
        """With counts for the slice so many before the present one, closed and judged."""
        feed = grid_feed("grid", 2, side=2, **settings)
        stored = await store.networks.create(feed.network)
        number = feed.network.settings.clock.slice_at((await store.status.get("grid")).now) - ago
        await store.counts.append(stored, [replace(feed.slices()[0], slice=number)], close=True)
        return replace(await store.status.get("grid"), processed_through=number, pending_slices=0)

    return status_after_posting


def codes(status, later, **changes):
    return [problem.code for problem in diagnose(replace(status, now=status.now + later, **changes), workers=1)]


async def test_yesterdays_totals_may_come_half_a_day_late_before_the_feed_is_dead(posted):
    status = await posted(ago=1)
    status = replace(status, now=(nine := status.settings.clock.end_timestamp(status.newest_slice) + 9 * HOUR))
    assert [codes(status, hours * HOUR, advanced_at=nine) for hours in (24, 35, 37)] == [[], [], ["no_data"]]


async def test_where_empty_slices_are_zeros_silence_is_no_problem_but_a_stopped_clock_is(posted):
    status = await posted(ago=1, empty_slice="zero", auto_close=True)
    assert [codes(status, later) for later in (0, 3 * DAY)] == [[], ["overdue"]]


async def test_a_backlog_is_a_stall_without_progress_and_a_lag_only_on_live_slices(posted):
    status = replace(await posted(ago=0, empty_slice="zero"), pending_slices=5)
    assert [codes(status, later) for later in (800, 1000)] == [[], ["overdue"]]
    working = {"worked_at": status.now + 3 * DAY}
    assert codes(status, 3 * DAY, **working) == ["behind"]
    assert codes(status, 3 * DAY, **working, processed_through=status.processed_through - 100) == []
