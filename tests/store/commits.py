"""Commits made by hand, so that the store's tests need no engine."""

from upwell.domain.messages import Alert, AlertRecord, Explanation, Message, RegionPoint
from upwell.domain.settings import Settings
from upwell_store.work.commit import Commit

CLOCK = Settings().clock


def record(alert_id, start, end=None, state="resolved", nodes=("n0",), kind="burst", **fields):
    """An alert from slice `start` to slice `end` of a daily network."""
    figures = {"observed": 9.0, "expected": 1.0, "p_value": 0.01, "recurrence_days": 100.0, "scope": "region"} | fields
    alert = Alert(
        id=alert_id,
        network="grid",
        state=state,
        kind=kind,
        start=CLOCK.label(start),
        end=CLOCK.label(start if end is None else end),
        nodes=list(nodes),
        edges=[],
        centre=None,
        features=["count"],
        detectors=["scan"],
        summary="",
        **figures,
    )
    history = [RegionPoint(slice=alert.start, observed=9, expected=1, nodes=list(nodes))]
    return AlertRecord(alert=alert, explanation=Explanation(contributions=[], history=history))


def tick(number):
    return number, Message(type="tick", slice=CLOCK.label(number))


def opened(number, alert_id):
    return number, Message(type="alert.opened", slice=CLOCK.label(number), alert=record(alert_id, number).alert)


async def commit(store, stored, **fields):
    """As the network's worker, after closing whatever `processed` asks for."""
    if "processed" in fields:
        await store.counts.close(stored, fields["processed"])
    lease = await store.take_lease(stored.name)
    status = await store.status.get(stored.name)
    await lease.commit(Commit(**fields), status.settings, status.revision)
