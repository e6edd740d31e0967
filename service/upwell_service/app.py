"""Puts the api together."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import asynccontextmanager
from functools import cache, partial
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from upwell_service.config import ServiceConfig
from upwell_service.context import ServiceContext
from upwell_service.dashboard.routes import router as dashboard
from upwell_service.monitoring.metrics import RequestMeter
from upwell_service.protocol.access import AccessGate, CrossOrigin
from upwell_service.protocol.problems import install_handlers
from upwell_service.protocol.shutdown import AnswerWhenStopped
from upwell_service.routes import (
    access,
    alerts,
    areas,
    counts,
    figures,
    files,
    health,
    networks,
    plans,
    posts,
    series,
    silences,
    stream,
)
from upwell_service.routes.counts_lane import CountsLane
from upwell_service.routes.docs import router as docs
from upwell_service.schemas.openapi import describe

Chore = Callable[[], Coroutine[None, None, None]]

_DESCRIPTION = (
    "Upwell watches counts on a graph, and says which connected part of it is unusually busy or unusually quiet. "
    "Create a network, post its counts, and read its alerts or follow its stream."
)


def create_app(config: ServiceConfig, beside: Sequence[Chore] = ()) -> FastAPI:
    """It starts without Redis, and connects when it is first needed."""
    context = ServiceContext(config)
    app = FastAPIOffline(
        title="Upwell",
        version=version("upwell"),
        description=_DESCRIPTION,
        docs_url=None,  # It brings Swagger UI's files, and `docs` the page.
        redoc_url=None,
        lifespan=partial(_lifespan, beside),
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = context
    app.openapi = cache(partial(describe, app, config.has_tokens))  # type: ignore[method-assign]
    install_handlers(app)
    for module in (
        counts,
        posts,
        networks,
        series,
        figures,
        files,
        alerts,
        areas,
        plans,
        silences,
        stream,
        access,
        health,
    ):
        app.include_router(module.router)
    app.include_router(docs)
    app.include_router(dashboard)

    # The last one added sees a request first.
    app.add_middleware(CountsLane)
    app.add_middleware(AnswerWhenStopped)
    app.add_middleware(AccessGate, config, context.store.tickets)
    if config.cors_origins:
        app.add_middleware(CrossOrigin, config.cors_origins)
    app.add_middleware(RequestMeter, context.metrics)
    return app


@asynccontextmanager
async def _lifespan(beside: Sequence[Chore], app: FastAPI) -> AsyncIterator[None]:
    context: ServiceContext = app.state.context
    async with context.store as store:
        announce: Chore = partial(store.roster.announce_service, lambda: not context.disk.shortage())
        tasks = [asyncio.create_task(chore()) for chore in (announce, *beside)]
        yield
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
