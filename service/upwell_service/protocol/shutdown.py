"""What becomes of requests that are still running when the server stops."""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from upwell_service.protocol.problems import problem_response
from upwell_store.errors import TryLaterError


class AnswerWhenStopped:
    """Uvicorn cancels them after its grace period, and would then answer a plain 500 and log a traceback."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answered = scope["type"] != "http"

        async def send_and_note(message: Message) -> None:
            nonlocal answered
            answered = True
            await send(message)

        try:
            await self._app(scope, receive, send if answered else send_and_note)
        except asyncio.CancelledError:
            if answered:
                raise
            cause = "the server is stopping; repeat the request, with the same Idempotency-Key"
            await problem_response(TryLaterError(cause))(scope, receive, send)
