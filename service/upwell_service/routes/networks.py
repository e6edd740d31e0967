"""Creating, reading, changing and deleting networks."""

import asyncio
import gzip
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Query, Request, Response

from upwell.domain.graphs import neighbour_pairs
from upwell.domain.network import Network
from upwell_service.context import Context
from upwell_service.networks.changes import apply_change, apply_definition
from upwell_service.networks.first_release import is_first_client, without_later_defaults
from upwell_service.networks.status import network_document, network_entry
from upwell_service.protocol.parameters import NetworkName, Wait
from upwell_service.schemas.answers import Drawing, NetworkList, NetworkState, answer
from upwell_service.schemas.openapi import WRITE_PROBLEMS, answers, json_body
from upwell_service.schemas.requests import NetworkChange, NetworkDefinition
from upwell_store.errors import NoSuchNetworkError, VersionConflictError
from upwell_store.networks.definitions import StoredNetwork

router = APIRouter(prefix="/v1/networks", tags=["networks"])

_CHANGE_PROBLEMS = (*WRITE_PROBLEMS, 409)
# A change rebuilds the whole graph, at about the cost of reading this much JSON for each node and edge.
_BYTES_PER_ITEM = 20


@router.get("", responses=answers(NetworkList, problems=(401, 403, 503)))
async def list_networks(context: Context) -> Response:
    """Every network, by name, with its health and how many alerts are open."""
    checkups = await context.store.checkups.of_all(context.disk.shortage())
    return answer(NetworkList([network_entry(name, checkup) for name, checkup in checkups.items()]))


@router.put(
    "/{name}",
    responses=answers(NetworkState, 200, 201, problems=_CHANGE_PROBLEMS),
    openapi_extra=json_body(NetworkDefinition, required=False),
)
async def put_network(name: NetworkName, request: Request, context: Context) -> Response:
    """Creates a network, or changes what the body names. Repeating the request changes nothing."""
    async with context.bodies.receive(request) as body, context.definitions.changing(name):
        while True:
            try:
                current = await context.definitions.get(name)
            except NoSuchNetworkError:
                current = None
            work = partial(apply_definition, name, current.network if current else None, body, context.read_limits)
            with suppress(VersionConflictError, NoSuchNetworkError):
                await _save(context, current, work, len(body))
                return answer(await _document(context, name), 200 if current else 201)


@router.patch(
    "/{name}",
    responses=answers(NetworkState, problems=_CHANGE_PROBLEMS),
    openapi_extra=json_body(NetworkChange, required=False),
)
async def change_network(name: NetworkName, request: Request, context: Context) -> Response:
    """Adds, edits or removes some nodes and edges, or changes settings. The rest keep their history."""
    async with context.bodies.receive(request) as body, context.definitions.changing(name):
        while True:
            current = await context.definitions.get(name)
            work = partial(apply_change, name, current.network, body, context.read_limits)
            with suppress(VersionConflictError):
                await _save(context, current, work, len(body))
                return answer(await _document(context, name))


@router.get("/{name}", responses=answers(NetworkState))
async def read_network(
    name: NetworkName, request: Request, context: Context, wait: Annotated[Wait, Query()] = 0
) -> Response:
    """Settings and status."""
    document = await _document(context, name, wait)
    return answer(without_later_defaults(document) if is_first_client(request.headers) else document)


@router.delete("/{name}", status_code=204, responses=answers(None, 204))
async def delete_network(name: NetworkName, context: Context) -> Response:
    """Deletes the network with its counts and alerts, and ends its streams."""
    await context.definitions.delete(name)
    return Response(status_code=204)


@router.get("/{name}/graph", responses=answers(Drawing))
async def read_graph(name: NetworkName, request: Request, context: Context) -> Response:
    """The nodes, and the pairs of them that the detectors take as neighbours.

    The pairs follow `edge_types` and the five-nearest rule. An absent label or type is empty, and a coordinate null.
    """
    body = await asyncio.to_thread(_draw, await context.definitions.get(name))
    headers = {"Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        body, headers["Content-Encoding"] = await asyncio.to_thread(gzip.compress, body, 1), "gzip"
    return Response(body, headers=headers, media_type="application/json")


async def _save(context: Context, current: StoredNetwork | None, work: Callable[[], Network], body_bytes: int) -> None:
    items = current.network.topology.node_count + current.network.topology.edge_count if current else 0
    await context.definitions.save(current, await context.bodies.decode(work, body_bytes + _BYTES_PER_ITEM * items))


async def _document(context: Context, name: str, wait: float = 0) -> dict[str, Any]:
    state = await context.judged(name, wait)
    checkup = await context.store.checkups.of(name, state, context.disk.shortage())
    return network_document(name, state, checkup, context.limits.memory_bytes)


def _draw(stored: StoredNetwork) -> bytes:
    topology = stored.network.topology
    drawing = Drawing(
        graph_version=stored.version,
        ids=list(topology.node_ids),
        labels=list(topology.labels),
        types=list(topology.node_types),
        lat=topology.lat.tolist(),  # NaN is encoded as null.
        lon=topology.lon.tolist(),
        pairs=neighbour_pairs(stored.network).ravel().tolist(),
        has_areas=stored.network.has_areas,
    )
    return msgspec.json.encode(drawing)
