"""`scan`: checks the arguments, puts edges on a level with nodes, searches, and tests the result."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_array, checked_choice, checked_count, checked_level
from upwell.arrays import Floats, Integers
from upwell.graph import Graph, check_graph
from upwell.methods.scan.empirical import type_numbers
from upwell.methods.scan.heaviest import heaviest_regions
from upwell.methods.scan.posterior import likely_regions
from upwell.methods.scan.region import Region
from upwell.methods.scan.seed_and_grow import seed_and_grow
from upwell.methods.scan.statistics import Statistic, StatisticName

SearchName = Literal["posterior", "seed_and_grow", "heaviest"]

# A p-value of 0 would score infinitely. It stands for one that was rounded away, as in 1 - cdf.
_ROUNDED_AWAY = 1e-16
# Smaller p-values would overflow a statistic.
_SMALLEST_P_VALUE = 1e-300


def scan(
    graph: Graph,
    p_values: ArrayLike,
    *,
    top: int = 10,
    search: SearchName = "posterior",
    statistic: StatisticName = "berk_jones",
    alpha_max: float = 0.15,
    node_types: ArrayLike | None = None,
    edge_p_values: ArrayLike | None = None,
    replicas: int | ArrayLike = 0,
    seed: int = 0,
) -> list[Region]:
    """Up to `top` connected regions with unusually small p-values, best first.

    The default search weighs each node's p-value with those around it, crosses quiet nodes, and scores a region
    against what a search finds by chance on this graph. "seed_and_grow" is the paper's search and score; it starts
    from five nodes of each of the `node_types`. "heaviest" maximises the paper's score across quiet nodes too.
    With `edge_p_values`, edges can be members.

    Even pure noise has a best region. `replicas` gives each region a `p_value`: pass the p-values of calm slices,
    (slices, nodes), with the edges' after the nodes' if edges have any. A number instead draws that many slices of
    independent noise from `seed`, which overstates significance if neighbours move together.
    """
    check_graph(graph)
    values = checked_array(p_values, (graph.node_count,), "p_values", 0, 1)
    types = type_numbers(node_types, graph.node_count, "node_types")
    top = checked_count(top, "top")
    checked_choice(search, get_args(SearchName), "search")
    checked_choice(statistic, get_args(StatisticName), "statistic")
    alpha_max = checked_level(alpha_max, "alpha_max")
    scoring, searched = Statistic(statistic, alpha_max), graph
    if edge_p_values is not None:
        searched = _with_edges_as_nodes(graph)
        values = np.concatenate([values, checked_array(edge_p_values, (graph.edge_count,), "edge_p_values", 0, 1)])
        types = np.concatenate([types, np.full(graph.edge_count, -1)])
    calm_slices = _calm_slices(replicas, len(values), seed)

    def find(values: Floats) -> list[Region]:
        values = _above_zero(values)
        if not (values <= alpha_max).any():
            return []
        if search == "seed_and_grow":
            return seed_and_grow(searched, values, types, scoring)[:top]
        if search == "heaviest":
            return heaviest_regions(searched, values, scoring, top)[:top]
        return likely_regions(searched, values, scoring, top)[:top]

    regions = [_with_edges_apart(graph, region) for region in find(values)]
    rivals = np.array([max((region.score for region in find(calm)), default=0.0) for calm in calm_slices])
    if not len(rivals):
        return regions
    return [
        replace(region, p_value=(1 + int((rivals >= region.score).sum())) / (1 + len(rivals))) for region in regions
    ]


def _above_zero(p_values: Floats) -> Floats:
    p_values = p_values.astype(np.float64)
    smallest = p_values.min(initial=_ROUNDED_AWAY, where=p_values > 0)
    return np.maximum(p_values, max(smallest, _SMALLEST_P_VALUE))


def _calm_slices(replicas: int | ArrayLike, length: int, seed: int) -> Iterable[Floats]:
    if not isinstance(replicas, int | np.integer):
        return checked_array(replicas, ("slices", length), "replicas", 0, 1)
    random = np.random.default_rng(checked_count(seed, "seed", 0))
    return (random.random(length) for _ in range(checked_count(int(replicas), "replicas", 0)))


def _with_edges_as_nodes(graph: Graph) -> Graph:
    """Each edge also becomes a node that is joined to its two ends, numbered after the nodes."""
    stand_ins = np.arange(graph.node_count, graph.node_count + graph.edge_count).repeat(2)
    pairs: Integers = np.vstack([graph.edges, np.column_stack([graph.edges.ravel(), stand_ins])])
    return Graph.from_edges(pairs, graph.node_count + graph.edge_count)


def _with_edges_apart(graph: Graph, region: Region) -> Region:
    edges = region.nodes[region.nodes >= graph.node_count] - graph.node_count
    nodes = np.union1d(region.nodes[region.nodes < graph.node_count], graph.edges[edges])
    return replace(region, nodes=nodes, edges=edges)
