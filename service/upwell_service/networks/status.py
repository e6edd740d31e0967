"""A network's settings and status, as users see them."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import msgspec

from upwell.domain.slices import SliceClock
from upwell.domain.tick import EngineStatus
from upwell_service.networks.memory import estimate_bytes
from upwell_service.schemas.answers import HealthProblem, NetworkEntry, NetworkHealth, NetworkState, NetworkStatus
from upwell_store.networks.health import Checkup
from upwell_store.networks.status import Status

_NOT_STARTED = EngineStatus(
    warming_up=True,
    warm_up="No slice has been judged yet.",
    notes=[],
    node_features=[],
    edge_features=[],
    detectors=[],
    open_alerts=0,
)


@lru_cache(maxsize=1024)
def label(clock: SliceClock, number: int | None) -> str | None:
    return None if number is None else clock.label(number)


def network_document(name: str, status: Status, checkup: Checkup, limit_bytes: int) -> dict[str, Any]:
    clock = status.settings.clock
    state = NetworkState(
        name=name,
        processed_through=label(clock, status.processed_through),
        status=_describe(status, checkup, limit_bytes),
    )
    return {"name": name} | status.settings.spelled_out().model_dump(mode="json") | msgspec.structs.asdict(state)


def network_entry(name: str, checkup: Checkup) -> NetworkEntry:
    status = checkup.status
    engine = status and (status.engine or _NOT_STARTED)
    return NetworkEntry(
        name=name,
        health=_health(checkup),
        open_alerts=engine.open_alerts if engine else None,
        processed_through=label(status.settings.clock, status.processed_through) if status else None,
        warming_up=engine.warming_up if engine else None,
    )


def explain_no_alerts(status: Status) -> list[str]:
    """Why a network may have no alerts yet."""
    notes = []
    if status.open_slices:
        notes.append(f"Slices with counts that are still open, and so not judged: {status.open_slices:,}.")
    if not status.caught_up:
        notes.append("Some counts wait for a worker; ask again, or pass wait=60.")
    if warm_up := (status.engine or _NOT_STARTED).warm_up:
        notes.append(warm_up)
    return notes


def _health(checkup: Checkup) -> NetworkHealth:
    zone = checkup.status.settings.clock.zone if checkup.status else UTC
    problems = [
        HealthProblem(
            code=problem.code,
            detail=problem.detail,
            since=datetime.fromtimestamp(problem.since, zone).isoformat(timespec="seconds") if problem.since else None,
            target=problem.target,
        )
        for problem in checkup.problems
    ]
    return NetworkHealth(state=checkup.state, problems=problems)


def _describe(status: Status, checkup: Checkup, limit_bytes: int) -> NetworkStatus:
    settings, engine = status.settings, status.engine or _NOT_STARTED

    def moment(timestamp: float) -> str:
        return datetime.fromtimestamp(timestamp, settings.clock.zone).isoformat(timespec="seconds")

    notes = list(engine.notes)
    if not (status.node_count or settings.grow):
        notes.append("There are no nodes: send `nodes`, or set `grow` so that they join as their counts are posted.")
    codes = {problem.code for problem in checkup.problems}
    if "no_worker" in codes and not status.caught_up:
        notes.append("No worker is running, so closed slices are not judged: start `upwell worker`.")
    if (estimate := estimate_bytes(status)) > limit_bytes and status.has_sparse:
        notes.append(
            f"At this rate the sparse counts and posts will need about {estimate / 2**20:,.0f} MiB of memory, and "
            f"batches are refused once they hold {limit_bytes / 2**20:,.0f} MiB: raise UPWELL_MAX_MEMORY_BYTES."
        )
    return NetworkStatus(
        created_at=moment(status.created_at),
        node_count=status.node_count,
        edge_count=status.edge_count,
        graph_version=status.version,  # Settings, too, decide which nodes are neighbours.
        estimated_memory_bytes=estimate,
        cursor=status.cursor,
        first_slice=label(settings.clock, status.first_slice),
        closed_through=label(settings.clock, status.closed_through),
        open_slices=status.open_slices,
        pending_slices=status.pending_slices,
        pending_corrections=status.late_batches,
        feed="no_data" if "no_data" in codes else status.feed,
        last_count_at=moment(status.last_count_at) if status.last_count_at else None,
        last_tick_at=moment(status.last_tick_at) if status.last_tick_at else None,
        warming_up=engine.warming_up,
        warm_up=engine.warm_up,
        notes=notes,
        error=status.error,
        node_features=[feature.name for feature in status.features if feature.on == "node"],
        edge_features=[feature.name for feature in status.features if feature.on == "edge"],
        open_alerts=engine.open_alerts,
        detectors=engine.detectors,
        health=_health(checkup),
    )
