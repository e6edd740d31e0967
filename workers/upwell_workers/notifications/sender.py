"""One try at one target, and what its answer means."""

import asyncio
import hashlib
from dataclasses import dataclass

import httpx

from upwell.client.retries import parse_retry_after
from upwell_workers.notifications.targets import Target

SEND_SECONDS = 10
_MOST_CONNECTIONS = 10
# These fault the message rather than the target, so the same message will fare no better tomorrow.
_REJECTIONS = (400, 413, 415, 422)


@dataclass(frozen=True)
class Failure:
    reason: str
    retry_after: float = 0
    rejected: bool = False


class Sender:
    """Shared by all of a worker's networks. Each target has connections of its own, so a dead one starves no other."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.address_digest = hashlib.sha256(target.url.encode()).hexdigest()[:16]
        self.gone = False  # it has answered 410, which ends the subscription
        limits = httpx.Limits(max_connections=_MOST_CONNECTIONS)
        self._http = httpx.AsyncClient(timeout=None, limits=limits, follow_redirects=False)

    async def send(self, request: httpx.Request) -> Failure | None:
        try:
            async with asyncio.timeout(SEND_SECONDS):
                answer = await self._http.send(request, stream=True)
                await answer.aclose()  # Its body could be endless, and says nothing that we act on.
        except TimeoutError:
            return Failure(f"no answer in {SEND_SECONDS} s")
        except httpx.HTTPError as error:
            return Failure(str(error) or type(error).__name__)
        if answer.is_success:
            return None
        self.gone |= answer.status_code == httpx.codes.GONE
        retry_after = parse_retry_after(answer.headers.get("Retry-After"))
        return Failure(f"it answered {answer.status_code}", retry_after, answer.status_code in _REJECTIONS)

    async def close(self) -> None:
        await self._http.aclose()
