"""What operators' tools ask."""

import asyncio

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from upwell_service.context import Context
from upwell_service.schemas.answers import Health, Readiness, answer
from upwell_service.schemas.openapi import answers

router = APIRouter(tags=["health"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", responses=answers(Health, problems=()))
async def check_alive() -> Response:
    """Answers while the process runs."""
    return answer(Health("ok"))


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=answers(Readiness, problems=(503,)))
async def check_ready(context: Context) -> Response:
    """Answers 200 while Redis takes writes: in a cluster, while any master does."""
    context.disk.check()
    notes, workers = await asyncio.gather(context.store.check_ready(), context.store.checkups.live_workers())
    return answer(Readiness("ok", workers or 0, notes))


@router.get("/metrics", response_class=Response, responses=answers({"text/plain": str}, problems=(401, 403)))
async def read_metrics(context: Context) -> Response:
    """Prometheus metrics of this process and of every network."""
    return Response(await context.metrics.scrape(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
