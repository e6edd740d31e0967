"""Who may ask: the host, origin and token checks in front of every route and stream."""

import contextlib
import hashlib
import hmac
import ipaddress
import re
from collections.abc import Iterable, Sequence

from starlette.middleware.cors import CORSMiddleware
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from upwell.errors import UpwellError
from upwell_service.config import ServiceConfig
from upwell_service.protocol.parameters import NAME_PATTERN
from upwell_service.protocol.problems import RefusalError, problem_response
from upwell_store.errors import NoSuchNetworkError
from upwell_store.results.tickets import Tickets

_GUARDED = re.compile(r"/(v1|metrics)(/|$)")
_STREAM = re.compile(f"/v1/networks/({NAME_PATTERN})/stream")
_TICKETS = re.compile(r"/v1/networks/[^/]+/tickets")
_PORT = re.compile(r":[0-9]*$")
_HTTP_PORT = 80
_CHALLENGE = {"WWW-Authenticate": "Bearer"}
_ONLY_READS = "upwell.only_reads"


def may_write(connection: HTTPConnection) -> bool:
    """Of a request that has passed the gate."""
    return _ONLY_READS not in connection.scope


class AccessGate:
    """Stands before the router, so that no route can forget it and no body is read for a stranger."""

    def __init__(self, app: ASGIApp, config: ServiceConfig, tickets: Tickets) -> None:
        self._app = app
        self._config = config
        self._tickets = tickets
        self._hosts = {host.lower() for host in config.allowed_hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan" and _GUARDED.match(scope["path"]):
            connection = HTTPConnection(scope)
            try:
                self._check_origin(connection)
                if self._config.has_tokens:
                    await self._check_token(connection)
                else:
                    self._check_host(connection)
            except UpwellError as error:
                await problem_response(error)(scope, receive, send)
                return
        await self._app(scope, receive, send)

    def _check_origin(self, connection: HTTPConnection) -> None:
        """Browsers send forms and open websockets across sites without asking, so CORS alone stops neither."""
        origin = connection.headers.get("origin")
        if origin is None or origin in self._config.cors_origins or "*" in self._config.cors_origins:
            return
        if not self._is_own(origin.lower(), connection):
            cause = f"pages from {origin[:200]!r} may not call this server; add it to UPWELL_CORS_ORIGINS"
            raise RefusalError(403, cause, "Origin")

    def _is_own(self, origin: str, connection: HTTPConnection) -> bool:
        address, host = origin.partition("://")[2], connection.headers.get("host", "").lower()
        if address == host:
            return True
        if self._config.public_url:
            return f"{self._config.public_url.lower()}/".startswith(f"{origin}/") and bool(address)
        # A proxy may leave the port out of Host, as nginx's `$host` does. Then only the browser can tell ports apart.
        _, own_port = connection.scope.get("server") or (None, None)
        is_same = connection.headers.get("sec-fetch-site", "same-origin") == "same-origin"
        return own_port != _HTTP_PORT and bool(host) and _PORT.sub("", address) == host and is_same

    def _check_host(self, connection: HTTPConnection) -> None:
        """A page can point its own name at this machine and so become the same origin. It cannot rebind an address."""
        host = _PORT.sub("", connection.headers.get("host", "localhost")).lower()
        if host in ("localhost", "127.0.0.1") or host in self._hosts or "*" in self._hosts:
            return
        try:
            ipaddress.ip_address(host.strip("[]"))
        except ValueError:
            cause = f"this server is not known as {host[:200]!r}; set UPWELL_TOKEN, or add it to UPWELL_ALLOWED_HOSTS"
            raise RefusalError(403, cause, "Host") from None

    async def _check_token(self, connection: HTTPConnection) -> None:
        scheme, _, token = connection.headers.get("authorization", "").partition(" ")
        token = token.strip() if scheme.lower() == "bearer" else ""
        if _is_among(token, self._config.write_tokens):
            return
        path, reads = connection.scope["path"], connection.scope.get("method", "GET") in ("GET", "HEAD")
        if _is_among(token, self._config.read_tokens):
            connection.scope[_ONLY_READS] = True
            if reads or _TICKETS.fullmatch(path):
                return
            raise RefusalError(403, "this token may only read", "Authorization")
        stream, ticket = _STREAM.fullmatch(path), connection.query_params.get("ticket")
        if reads and stream and ticket:
            with contextlib.suppress(NoSuchNetworkError):  # A stranger does not learn which networks exist.
                if await self._tickets.redeem(stream[1], ticket):
                    return
            raise RefusalError(401, "it is used, expired or for another stream; get a new one", "ticket", _CHALLENGE)
        cause = "this token is not valid" if token else "this server needs the header 'Authorization: Bearer TOKEN'"
        raise RefusalError(401, cause, headers=_CHALLENGE)


class CrossOrigin(CORSMiddleware):
    """CORS for the listed origins. Others go on to the gate, which says why they are refused."""

    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        super().__init__(app, origins, allow_methods=["*"], allow_headers=["*"], expose_headers=["Link", "Retry-After"])

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_listed = scope["type"] == "http" and self.is_allowed_origin(HTTPConnection(scope).headers.get("origin", ""))
        await (super().__call__ if is_listed else self.app)(scope, receive, send)


def _is_among(token: str, known: Iterable[str]) -> bool:
    """Compares digests, and all of them, so that the time taken tells nothing, not even a length."""
    digest = hashlib.sha256(token.encode()).digest()
    matches = [hmac.compare_digest(digest, hashlib.sha256(other.encode()).digest()) for other in known]
    return bool(token) and any(matches)
