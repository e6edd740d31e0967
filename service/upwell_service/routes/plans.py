"""Events that are known in advance."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any

import msgspec
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from upwell.domain.messages import Kind
from upwell.domain.network import Network
from upwell.domain.plans import MOST_PLANS, Plan
from upwell.errors import LimitError
from upwell.files.plans.reader import read_plans
from upwell.files.plans.rows import check_number, in_order
from upwell_service.context import Context
from upwell_service.protocol.parameters import TIME_DESCRIPTION, NetworkName
from upwell_service.protocol.problems import RefusalError
from upwell_service.schemas.answers import answer
from upwell_service.schemas.openapi import WRITE_PROBLEMS, answers, json_body
from upwell_store.errors import VersionConflictError
from upwell_store.networks.definitions import MOST_PLAN_BYTES
from upwell_store.retention import kept_slices

router = APIRouter(prefix="/v1/networks", tags=["plans"])

_EXAMPLE: dict[str, Any] = {"name": "Home game", "start": "2024-05-04", "nodes": ["a"], "kind": "burst"}


class PlanList(msgspec.Struct):
    plans: list[Plan]


class NewPlan(BaseModel):
    """It describes the body, which `read_plans` reads."""

    model_config = ConfigDict(extra="forbid")

    name: str = Field(min_length=1, max_length=200)
    start: str = Field(description=TIME_DESCRIPTION)
    end: str | None = Field(None, description="A time in its last slice. A date means the whole of that day.")
    nodes: list[str] = Field([], description="Empty for the whole network.")
    kind: Kind | None = Field(None, description="Null if it may show as either.")


class NewPlans(BaseModel):
    """A list alone, or a single plan, is taken too."""

    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"plans": [_EXAMPLE]}]})

    plans: list[NewPlan]


_BODY = json_body(NewPlans, "text/csv", "text/calendar")


@router.get("/{name}/plans", responses=answers(PlanList))
async def list_plans(name: NetworkName, context: Context) -> Response:
    """In order of their start."""
    return answer(PlanList(list((await context.definitions.get(name)).network.plans)))


@router.post(
    "/{name}/plans", status_code=201, responses=answers(PlanList, 201, problems=WRITE_PROBLEMS), openapi_extra=_BODY
)
async def add_plans(name: NetworkName, request: Request, context: Context) -> Response:
    """Adds plans, and answers with all of them. Repeating the request changes nothing.

    The same plan always has the same id. Plans apply from the next tick, and leave resolved alerts as they are. One
    explains an open alert only if it reaches back to the slice on which that opened.
    """
    processed = (await context.store.status.get(name)).processed_through

    def added(network: Network) -> tuple[Plan, ...]:
        plans = in_order((*network.plans, *read_plans(body, network)))
        return plans if len(plans) <= MOST_PLANS else _still_needed(plans, network, processed)

    async with context.bodies.receive(request) as body:
        return answer(await _change(name, context, added, len(body)), 201)


@router.put("/{name}/plans", responses=answers(PlanList, problems=WRITE_PROBLEMS), openapi_extra=_BODY)
async def replace_plans(name: NetworkName, request: Request, context: Context) -> Response:
    """Replaces all plans."""
    async with context.bodies.receive(request) as body:
        return answer(await _change(name, context, lambda network: read_plans(body, network), len(body)))


@router.delete("/{name}/plans/{plan_id}", status_code=204, responses=answers(None, 204))
async def delete_plan(name: NetworkName, plan_id: str, context: Context) -> Response:
    """Alerts that it has explained stay planned."""

    def others(network: Network) -> tuple[Plan, ...]:
        if all(plan.id != plan_id for plan in network.plans):
            raise RefusalError(404, f"there is no plan {plan_id[:100]!r}")
        return tuple(plan for plan in network.plans if plan.id != plan_id)

    await _change(name, context, others)
    return Response(status_code=204)


async def _change(
    name: str, context: Context, change: Callable[[Network], tuple[Plan, ...]], body_bytes: int = 0
) -> PlanList:
    if body_bytes > MOST_PLAN_BYTES:
        raise LimitError(f"it is larger than the limit of {MOST_PLAN_BYTES:,} bytes for plans", "body")
    async with context.definitions.changing(name):
        while True:
            current = await context.definitions.get(name)
            plans = await asyncio.to_thread(change, current.network)
            check_number(len(plans))
            with suppress(VersionConflictError):
                await context.store.networks.set_plans(current, plans)
                return PlanList(list(plans))


def _still_needed(plans: tuple[Plan, ...], network: Network, processed: int | None) -> tuple[Plan, ...]:
    """Without those that no correction can reach any more, so that a pipeline can go on adding its deploys."""
    if processed is None:
        return plans
    oldest = network.settings.clock.start(processed - kept_slices(network.settings))
    return tuple(plan for plan in plans if datetime.fromisoformat(plan.end) >= oldest)
