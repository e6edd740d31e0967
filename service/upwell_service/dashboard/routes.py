"""Serves the live page. It holds no data and needs no token: the page asks the public API for everything."""

import hashlib
from pathlib import PurePosixPath

from fastapi import APIRouter, HTTPException, Request, Response

from upwell_service.dashboard.assets import BASE_POLICY, MEDIA_TYPES, static_files

_HEADERS = {
    "Content-Security-Policy": (
        f"{BASE_POLICY}; script-src 'self'; style-src 'self'; connect-src 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    # Always revalidated, so that an upgrade never mixes old modules with new ones.
    "Cache-Control": "no-cache",
}

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def page(request: Request) -> Response:
    return await asset("index.html", request)


@router.get("/assets/{path:path}")
async def asset(path: str, request: Request) -> Response:
    text = static_files().get(path)
    if text is None:
        raise HTTPException(404, "The dashboard has no such file.")
    body = text.encode()
    tag = f'"{hashlib.sha256(body).hexdigest()[:32]}"'
    headers = _HEADERS | {"ETag": tag}
    if tag in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    return Response(body, media_type=MEDIA_TYPES[PurePosixPath(path).suffix], headers=headers)
