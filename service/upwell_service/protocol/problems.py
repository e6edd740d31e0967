"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import msgspec
from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError, WebSocketRequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, HTTPConnection
from starlette.responses import Response
from starlette.routing import Match

from upwell.errors import InputError, LimitError, UpwellError
from upwell.files.formats.reader import MediaTypeError
from upwell.text.validation import first_fault
from upwell_service.protocol.parameters import NAME_RULE
from upwell_store.errors import BacklogError, FixedSettingError, NoSuchNetworkError, TryLaterError

PROBLEM_MEDIA_TYPE = "application/problem+json"

# The first that matches wins. Anything else, such as data in a newer format, is for the operator to put right.
_STATUSES: dict[type[UpwellError], int] = {
    NoSuchNetworkError: 404,
    FixedSettingError: 409,
    LimitError: 413,
    MediaTypeError: 415,
    InputError: 422,
    BacklogError: 429,
}
# Python before 3.13 knows these by older names.
_TITLES = {413: "Content Too Large", 422: "Unprocessable Content"}
_LONGEST_TEXT = 1000


class Problem(msgspec.Struct, kw_only=True):
    """An RFC 9457 problem document. `place` names the row or field, and `detail` is the place and the cause."""

    type: str
    title: str
    status: int
    detail: str
    place: str | msgspec.UnsetType = msgspec.UNSET


class RefusalError(InputError):
    """A refusal that only HTTP knows, with its status."""

    def __init__(self, status: int, cause: str, place: str | None = None, headers: Mapping[str, str] | None = None):
        super().__init__(cause, place)
        self.status = status
        self.headers = headers


def _parameter_fault(fault: Mapping[str, Any]) -> InputError:
    """FastAPI puts the part of the request before a parameter's name, and a repeated one's position after it."""
    part, name, *_ = fault["loc"]
    if (part, name) == ("path", "name"):
        return InputError(f"a network's name is {NAME_RULE}", "name")
    return first_fault([{**fault, "loc": [name]}])


def problem_response(error: UpwellError) -> Response:
    place = error.place if isinstance(error, InputError) else None
    if isinstance(error, RefusalError):
        return _document(error.status, str(error), place, error.headers)
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 503)
    headers = {"Retry-After": str(error.retry_after)} if isinstance(error, TryLaterError) else None
    return _document(status, str(error), place, headers)


def install_handlers(app: FastAPI) -> None:
    expected = (UpwellError, RequestValidationError, WebSocketRequestValidationError, HTTPException, ClientDisconnect)
    for kind in (*expected, Exception):
        app.add_exception_handler(kind, answer_error)


async def answer_error(connection: HTTPConnection, error: Exception) -> Response:
    match error:
        case NoSuchNetworkError():
            name = connection.path_params.get("name")
            return _document(404, f"there is no network {name!r}; create it with PUT /v1/networks/{name}")
        case UpwellError():
            return problem_response(error)
        case RequestValidationError() | WebSocketRequestValidationError():
            return problem_response(_parameter_fault(error.errors()[0]))
        case HTTPException(status_code=404):
            return _document(404, f"there is nothing at {connection.scope['path']}; /docs lists the routes")
        case HTTPException(status_code=405):
            allowed = ", ".join(_allowed_methods(connection))
            return _document(405, f"this address takes only {allowed}", headers={"Allow": allowed})
        case HTTPException():
            return _document(error.status_code, error.detail, None, error.headers)
        case ClientDisconnect():
            return _document(400, "the connection ended before the body did")
    return _document(500, "this is a fault in Upwell; the server's log has the details")


def _allowed_methods(connection: HTTPConnection) -> list[str]:
    """The router names only those of the first route with this path."""
    return [
        method
        for method in ("DELETE", "GET", "HEAD", "PATCH", "POST", "PUT")
        if any(
            route.matches({**connection.scope, "method": method})[0] is Match.FULL for route in connection.app.routes
        )
    ]


def _document(status: int, detail: str, place: str | None = None, headers: Mapping[str, str] | None = None) -> Response:
    problem = Problem(
        type="about:blank",
        title=_TITLES.get(status) or HTTPStatus(status).phrase,
        status=status,
        detail=_printable(detail),
        place=_printable(place) if place else msgspec.UNSET,
    )
    return Response(msgspec.json.encode(problem) + b"\n", status, headers, PROBLEM_MEDIA_TYPE)


def _printable(text: str) -> str:
    """Causes quote users' text, which may be of any length and hold half of a surrogate pair."""
    return text[:_LONGEST_TEXT].encode(errors="replace").decode()
