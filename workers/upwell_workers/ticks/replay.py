"""Running slices that were judged before, and finding what then differs from what was published."""

from collections.abc import Mapping, Sequence

from upwell.alerts.corrections import reconcile
from upwell.domain.messages import AlertRecord, Message
from upwell_store.networks.status import Status
from upwell_store.retention import kept_slices
from upwell_store.work.commit import Checkpoint, Commit
from upwell_store.work.lease import Lease
from upwell_workers.threads import compute
from upwell_workers.ticks import checkpoints
from upwell_workers.ticks.running_engine import RunningEngine

# Late counts tend to come again for the same slice. A checkpoint just before it pays once it saves this many ticks.
_TICKS_WORTH_A_CHECKPOINT = 3


async def replay(
    lease: Lease,
    status: Status,
    running: RunningEngine,
    kept: Sequence[Checkpoint],
    revised: Mapping[int, bytes] | None = None,
    since: int | None = None,
) -> Commit:
    """Bring an engine from the last of `kept` up to the last processed slice, judging again from `since` on."""
    settings, start, taken = status.settings, running.position, list(kept)
    processed = start if status.processed_through is None else status.processed_through
    series_after = processed if since is None else max(since - 1, processed - kept_slices(settings))
    records: list[AlertRecord] = []
    messages: list[Message] = []
    while running.position < processed:
        due = checkpoints.next_due(taken, status)
        if since is not None and running.position < since - 1 and since - taken[-1].slice > _TICKS_WORTH_A_CHECKPOINT:
            due = min(due, since - 1)
        stride = await running.stride(lease, processed, pause_at=due, series_after=series_after, revised=revised)
        records += (record for _, record in stride.records)
        messages += (message for _, message in stride.messages)
        await lease.write_series(stride.series)
        if running.position >= due:
            taken.append(await running.checkpoint(lease))

    records += await compute(running.engine.open_alerts)
    judged_from = None if since is None else settings.clock.start(since)
    correction = await compute(reconcile, await lease.read_alerts(after=start), records, messages, judged_from)
    running.engine.rename_alerts(correction.renames)
    return Commit(
        messages=[(processed, message) for message in correction.messages],
        records=[(processed, record) for record in correction.records],
        engine=await compute(running.engine.status),
        checkpoints=checkpoints.worth_keeping(taken, processed, settings),
    )
