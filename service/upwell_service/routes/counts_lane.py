"""A short way to `post_counts`, as FastAPI's router takes longer to reach it than it takes to store one count."""

import re

from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Receive, Scope, Send

from upwell.errors import UpwellError
from upwell_service.protocol.parameters import NAME_PATTERN
from upwell_service.protocol.problems import answer_error
from upwell_service.routes.counts import post_counts, router

_PATH = re.compile(f"{router.prefix}/({NAME_PATTERN})/counts")
_ROUTE = next(route for route in router.routes if getattr(route, "endpoint", None) is post_counts)


class CountsLane:
    """Stands behind the gate. Any other address, method or name goes on to the router, which explains it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST" or not (path := _PATH.fullmatch(scope["path"])):
            return await self._app(scope, receive, send)
        scope["route"], scope["path_params"] = _ROUTE, {"name": path[1]}
        request = Request(scope, receive)
        try:
            response = await post_counts(path[1], request)
        except (UpwellError, ClientDisconnect) as error:
            response = await answer_error(request, error)
        return await response(scope, receive, send)
