"""Requests that are repeated until the service answers, and its refusals as exceptions."""

from collections.abc import Mapping
from typing import Any, TypeVar
from urllib.parse import quote

import httpx
import msgspec

from upwell.client.errors import ServiceError, UnreachableError
from upwell.client.retries import PASSING_STATUSES, Patience
from upwell.errors import InputError, UpwellError

Answer = TypeVar("Answer")

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_CONNECT_SECONDS = 10


class _Problem(msgspec.Struct):
    detail: str
    place: str | None = None


class Connection:
    def __init__(self, url: str, token: str | None, timeout: float, retry_for: float) -> None:
        address = _address(url)
        if token and not all("!" <= character <= "~" for character in token):
            raise InputError("a token is printable ASCII without spaces")
        self.url = str(address).rstrip("/")
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.retry_for = retry_for
        self.uses_proxy = address.host not in _LOOPBACK
        self._timeout = timeout
        # Naming a transport turns the environment's proxies off, while SSL_CERT_FILE still counts.
        transport = None if self.uses_proxy else httpx.HTTPTransport()
        self._http = httpx.Client(headers={**self.headers, "User-Agent": "upwell"}, transport=transport)

    def close(self) -> None:
        self._http.close()

    def request(
        self,
        method: str,
        path: str,
        query: Mapping[str, Any] | None = None,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
        retry: bool = True,
    ) -> bytes:
        """The body of a 2xx answer. Query values of None are left out."""
        parameters = {name: value for name, value in (query or {}).items() if value is not None}
        request = self._http.build_request(
            method,
            self.url + path,
            params=parameters or None,
            content=body,
            headers={"Content-Type": "application/json", **(headers or {})},
            timeout=httpx.Timeout(self._timeout + parameters.get("wait", 0), connect=_CONNECT_SECONDS),
        )
        patience = Patience(self.retry_for if retry else 0)
        repeated = False
        while True:
            try:
                response = self._http.send(request)
            except httpx.TransportError as error:
                if not patience.wait():
                    raise self.unreachable(error) from error
            else:
                already_deleted = repeated and method == "DELETE" and response.status_code == 404
                if response.is_success or already_deleted:
                    return response.content
                if not (
                    response.status_code in PASSING_STATUSES and patience.wait(response.headers.get("Retry-After"))
                ):
                    raise refusal(response.status_code, response.content)
            repeated = True

    def decode(self, body: bytes | str, kind: type[Answer]) -> Answer:
        try:
            return msgspec.json.decode(body, type=kind)
        except msgspec.DecodeError as error:
            raise UpwellError(f"{self.url} does not answer as Upwell does: {error}") from None

    def unreachable(self, error: Exception) -> UnreachableError:
        return UnreachableError(f"cannot reach {self.url} ({str(error) or type(error).__name__}). Is Upwell running?")


def refusal(status: int, body: bytes) -> ServiceError:
    try:
        problem = msgspec.json.decode(body, type=_Problem)
    except msgspec.DecodeError:
        return ServiceError(status, f"the server answered {status} {httpx.codes.get_reason_phrase(status)}".strip())
    return ServiceError(status, problem.detail, problem.place)


def network_path(name: str, *parts: str) -> str:
    for part in (name, *parts):
        if part in ("", ".", ".."):  # These would lead to another route, such as the one that deletes a network.
            raise InputError(f"{part!r} is not a name or an id")
    return "/v1/networks/" + "/".join(quote(part, safe="") for part in (name, *parts))


def _address(url: str) -> httpx.URL:
    advice = "an address looks like http://127.0.0.1:8000, with no password or query"
    try:
        address = httpx.URL(url if "://" in url else f"http://{url}")
    except httpx.InvalidURL:
        raise InputError(advice) from None
    usable = address.scheme in ("http", "https") and address.host and 0 < (address.port or 1) < 1 << 16
    if not usable or address.userinfo or address.query or address.fragment:
        raise InputError(advice)
    return address
