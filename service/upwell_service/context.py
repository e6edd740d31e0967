"""What the routes of one process share."""

from typing import Annotated

from fastapi import Depends
from starlette.requests import HTTPConnection

from upwell.files.options import Limits as ReadLimits
from upwell_service.config import ServiceConfig
from upwell_service.monitoring.disk import Disk
from upwell_service.monitoring.metrics import Metrics
from upwell_service.networks.definitions import Definitions
from upwell_service.protocol.bodies import Bodies
from upwell_service.queries.broadcast import Broadcast
from upwell_store.networks.status import Status
from upwell_store.store import Store


class ServiceContext:
    def __init__(self, config: ServiceConfig) -> None:
        self.limits = limits = config.limits
        self.read_limits = ReadLimits(
            rows=limits.rows, bytes=limits.body_bytes, features=limits.features, nodes=limits.nodes, edges=limits.edges
        )
        self.store = Store(config.redis_url)
        self.disk = Disk(config.redis_dir)
        self.definitions = Definitions(self.store, limits)
        self.bodies = Bodies(limits.body_bytes)
        self.broadcast = Broadcast(self.store, limits.subscribers)
        self.metrics = Metrics(self.store, self.broadcast, self.disk)

    async def judged(self, name: str, wait: float) -> Status:
        """The status, after up to `wait` seconds for the ticks that are due."""
        return await (self.store.status.wait_until_judged(name, wait) if wait else self.store.status.get(name))


async def context_of(connection: HTTPConnection) -> ServiceContext:
    context: ServiceContext = connection.app.state.context
    return context


Context = Annotated[ServiceContext, Depends(context_of)]
