"""The shapes of a network's nodes."""

import asyncio
import gzip
from contextlib import suppress
from functools import partial
from typing import Annotated, Any, Literal

import msgspec
from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from upwell.domain.network import Network
from upwell_service.context import Context, ServiceContext
from upwell_service.networks.changes import apply_areas
from upwell_service.protocol.parameters import NetworkName
from upwell_service.schemas.answers import answer
from upwell_service.schemas.openapi import WRITE_PROBLEMS, answers, json_body
from upwell_store.errors import VersionConflictError

router = APIRouter(prefix="/v1/networks", tags=["areas"])

AreaId = Annotated[str | None, Query(min_length=1, max_length=200, description="The property that is each area's id.")]

_GEOJSON = "application/geo+json"
# Finding borders takes far longer than reading as many bytes of counts, and is never done on the event loop.
_LEAST_WORK_BYTES = 1 << 16
_SQUARE = {"type": "Polygon", "coordinates": [[[13.0, 52.0], [13.1, 52.0], [13.1, 52.1], [13.0, 52.1], [13.0, 52.0]]]}
_EXAMPLE: dict[str, Any] = {
    "type": "FeatureCollection",
    "features": [{"type": "Feature", "id": "a", "geometry": _SQUARE}],
}


class Areas(BaseModel):
    """GeoJSON. Each feature has an `id`, or a property of that name, and may have `name` and `population`."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    type: Literal["FeatureCollection"]
    features: list[dict[str, Any]] = Field(description="Polygons, with the longitude first.")


class AreasReceipt(msgspec.Struct, kw_only=True):
    areas: Annotated[int, msgspec.Meta(description="The nodes that now have an outline.")]
    node_count: int
    edge_count: int
    notes: Annotated[list[str], msgspec.Meta(description="What was repaired or assumed.")]


_ANSWERS = answers(AreasReceipt, problems=WRITE_PROBLEMS)


@router.get("/{name}/areas", responses=answers({_GEOJSON: dict}))
async def read_areas(name: NetworkName, request: Request, context: Context) -> Response:
    """A feature for each node that is an area or a cell of the grid."""
    body = await asyncio.to_thread(_geojson, (await context.definitions.get(name)).network)
    headers = {"Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        body, headers["Content-Encoding"] = await asyncio.to_thread(gzip.compress, body, 1), "gzip"
    return Response(body, headers=headers, media_type=_GEOJSON)


@router.put("/{name}/areas", responses=_ANSWERS, openapi_extra=json_body(Areas))
async def put_areas(name: NetworkName, request: Request, context: Context, area_id: AreaId = None) -> Response:
    """Replaces the areas. They become nodes, and those that touch become neighbours. Areas that are left out leave.

    They take their history with them, while nodes that never had an outline stay. The network must exist.
    """
    return await _save(name, request, context, area_id, replaces=True)


@router.patch("/{name}/areas", responses=_ANSWERS, openapi_extra=json_body(Areas))
async def change_areas(name: NetworkName, request: Request, context: Context, area_id: AreaId = None) -> Response:
    """Adds areas, or gives known nodes new outlines. Nothing leaves."""
    return await _save(name, request, context, area_id, replaces=False)


async def _save(name: str, request: Request, context: ServiceContext, area_id: str | None, replaces: bool) -> Response:
    async with context.bodies.receive(request) as body, context.definitions.changing(name):
        while True:
            current = await context.definitions.get(name)
            work = partial(apply_areas, current.network, body, area_id, context.read_limits, replaces=replaces)
            network, notes = await context.bodies.decode(work, max(len(body), _LEAST_WORK_BYTES))
            with suppress(VersionConflictError):
                topology = (await context.definitions.save(current, network)).network.topology
                areas = sum(map(bool, topology.outlines))
                return answer(
                    AreasReceipt(
                        areas=areas, node_count=topology.node_count, edge_count=topology.edge_count, notes=notes
                    )
                )


def _geojson(network: Network) -> bytes:
    from upwell.files.places.areas import areas_geojson  # Its libraries are slow to load.

    return areas_geojson(network)
