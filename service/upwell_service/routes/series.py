"""One node's or edge's counts beside their baseline."""

from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import Field

from upwell.domain.counts import Feature
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell_service.context import Context
from upwell_service.protocol.parameters import READ_WAIT_SECONDS, NetworkName, StrictQuery, Text, Wait
from upwell_service.protocol.problems import RefusalError
from upwell_service.queries.lookup import choose_feature, is_sparse, node_number, read_slice
from upwell_service.queries.series_points import series_point
from upwell_service.schemas.answers import Series, answer
from upwell_service.schemas.openapi import answers

router = APIRouter(prefix="/v1/networks", tags=["counts"])


class SeriesQuery(StrictQuery):
    node: Text | None = Field(None, description="A node's id; or else `source` and `target` name an edge.")
    source: Text | None = None
    target: Text | None = None
    feature: str = Field("", max_length=200, description="Needed only if there are several and none is `count`.")
    last: int | None = Field(None, ge=1, le=10**9, description="Only so many of the latest slices.")
    since: Text | None = Field(None, description="Only slices from the one that holds this time.")
    until: Text | None = Field(None, description="Only slices up to the one that holds this time.")
    wait: Wait = READ_WAIT_SECONDS


@router.get("/{name}/series", responses=answers(Series))
async def read_series(name: NetworkName, query: Annotated[SeriesQuery, Query()], context: Context) -> Response:
    """Count, expected count and p-value on each closed slice that is still kept.

    If an edge runs only the other way, that one is read, and the answer's `source` and `target` say so. Where only
    edges have counts, a node has no series and gets 404. On a network with sparse features, any other name reads as one
    of those. With a denominator, `count` and `expected` stay counts. With a reporting delay, both are so far.
    """
    stored = await context.definitions.get(name)
    topology = stored.network.topology
    on, number = _find_series(topology, query)
    status = await context.judged(name, query.wait)
    sparse = on == "node" and is_sparse(query.feature, status)
    feature = query.feature if sparse else choose_feature(query.feature, on, status.features)
    until = read_slice(status.settings.clock, query.until, "until") if query.until else None
    since, last = read_slice(status.settings.clock, query.since, "since") if query.since else None, query.last
    if since is not None:
        end = status.closed_through or since
        wanted = max((end if until is None else min(end, until)) - since + 1, 1)
        last = min(last or wanted, wanted)
    points = await context.store.series.read(stored, Feature(on, feature), number, last, until, sparse=sparse)
    shown = [series_point(point, feature, status) for point in points if since is None or point.slice >= since]
    if on == "node":
        return answer(Series(node=topology.node_ids[number], feature=feature, points=shown))
    source, target = (topology.node_ids[end] for end in topology.edges[number].tolist())
    return answer(Series(source=source, target=target, feature=feature, points=shown))


def _find_series(topology: Topology, query: SeriesQuery) -> tuple[Literal["node", "edge"], int]:
    if query.node and not (query.source or query.target):
        return "node", node_number(topology, query.node, "node")
    if query.node or not (query.source and query.target):
        raise InputError("name one series: ?node=ID, or ?source=ID&target=ID for an edge")
    source, target = node_number(topology, query.source, "source"), node_number(topology, query.target, "target")
    edge = int(topology.find_edges(np.array([source]), np.array([target]))[0])
    if edge < 0:
        raise RefusalError(404, f"there is no edge between {query.source!r} and {query.target!r}")
    return "edge", edge
