"""Many series at once: every node on one slice, and the edges of one node."""

import asyncio
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Response
from msgspec import Meta, Struct
from pydantic import Field

from upwell.arrays import Floats
from upwell.domain.counts import Feature
from upwell_service.context import Context
from upwell_service.protocol.parameters import TIME_DESCRIPTION, NetworkName, StrictQuery, Text
from upwell_service.queries.lookup import choose_feature, is_sparse, node_number, read_slice
from upwell_service.schemas.answers import answer
from upwell_service.schemas.openapi import answers
from upwell_store.results.figures import Figures

router = APIRouter(prefix="/v1/networks", tags=["counts"])

_MOST_EDGES = 1000
# A node's edges are ranked on the latest slices: fewer of them on a large graph, since each is unpacked whole.
_MOST_RANKED_SLICES = 100
_MOST_RANKED_FIGURES = 2_000_000


class FeatureQuery(StrictQuery):
    feature: str = Field("", max_length=200, description="Needed only if there are several and none is `count`.")


class SliceQuery(FeatureQuery):
    time: Text | None = Field(None, description=f"{TIME_DESCRIPTION} By default, the last slice that is judged.")


class EdgesQuery(FeatureQuery):
    node: Text


class SliceFigures(Struct, kw_only=True):
    """Columns in the order of the graph's nodes. They are empty if the slice is not judged, or no longer kept."""

    slice: str | None
    feature: str
    graph_version: int
    count: list[float | None]
    expected: list[float | None]


class EdgeTotal(Struct):
    source: str
    target: str
    count: Annotated[float, Meta(description="Over the latest `slices`.")]


class EdgeList(Struct, kw_only=True):
    """The busiest first."""

    feature: str
    slices: int
    edge_count: Annotated[int, Meta(description="How many the node has, of which at most 1,000 are listed.")]
    edges: list[EdgeTotal]


@router.get("/{name}/slice", responses=answers(SliceFigures))
async def read_nodes(name: NetworkName, query: Annotated[SliceQuery, Query()], context: Context) -> Response:
    """Every node's count and expected count on one slice."""
    stored, status = await context.definitions.get(name), await context.judged(name, 0)
    clock = status.settings.clock
    sparse = is_sparse(query.feature, status)
    feature = Feature("node", query.feature if sparse else choose_feature(query.feature, "node", status.features))
    number = read_slice(clock, query.time, "time") if query.time else status.processed_through
    nodes = np.arange(stored.network.topology.node_count)
    reader = Figures(context.store.connection)
    found = await (
        reader.read_sparse(stored, feature.name, number)
        if sparse
        else reader.read(stored, feature, nodes, through=number)
    )
    column = None if number is None else found.get(number)
    figures = SliceFigures(
        slice=None if number is None else clock.label(number),
        feature=feature.name,
        graph_version=stored.version,
        count=await asyncio.to_thread(_decimals, column.counts) if column else [],
        expected=await asyncio.to_thread(_decimals, column.expected) if column else [],
    )
    return answer(figures)


@router.get("/{name}/edges", responses=answers(EdgeList))
async def list_edges(name: NetworkName, query: Annotated[EdgesQuery, Query()], context: Context) -> Response:
    """The edges from and to one node, of every type, with their recent counts.

    Totals are over the latest 100 slices, or fewer if fewer are kept or the graph has over 20,000 edges.
    """
    stored, status = await context.definitions.get(name), await context.judged(name, 0)
    topology = stored.network.topology
    edges = np.flatnonzero((topology.edges == node_number(topology, query.node, "node")).any(axis=1))
    feature = Feature("edge", choose_feature(query.feature, "edge", status.features))
    last = max(1, min(_MOST_RANKED_SLICES, _MOST_RANKED_FIGURES // max(topology.edge_count, 1)))
    found = await Figures(context.store.connection).read(stored, feature, edges, last=last)
    totals = np.nansum([np.zeros(len(edges)), *(column.counts for column in found.values())], axis=0)
    busiest = np.argsort(-np.abs(totals), kind="stable")[:_MOST_EDGES]
    ids, ends = topology.node_ids, topology.edges[edges[busiest]].tolist()
    listed = [EdgeTotal(ids[a], ids[b], total) for (a, b), total in zip(ends, totals[busiest].tolist(), strict=True)]
    return answer(EdgeList(feature=feature.name, slices=len(found), edge_count=len(edges), edges=listed))


def _decimals(singles: Floats) -> list[float | None]:
    """The shortest decimal of each float32. NaN is encoded as null."""
    decimals: list[float | None] = singles.astype(np.float32).astype(str).astype(float).tolist()
    return decimals
