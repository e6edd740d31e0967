"""NetSpot's score beside an exhaustive search, and its time at the paper's largest size."""

import time
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

import upwell
from benchmarks.graphs import ball_region, nearest_neighbour_graph, random_graph
from benchmarks.timing import print_table, readable
from upwell.arrays import Floats, Integers
from upwell.graph import Graph

TOP = 5
CASES = 10


def planted_weights(
    graph: Graph, slices: int, regions: int, shift: float, random: np.random.Generator, size: int, length: int
) -> tuple[Floats, list[tuple[Integers, int, int]]]:
    """Uniform p-values, but in each region normal scores shifted by `shift`. Also the regions' edges and intervals."""
    weights = np.log(0.01) + random.standard_exponential((slices, graph.edge_count))
    planted = []
    for _ in range(regions):
        nodes = ball_region(graph, random.integers(size // 2, size + 1), random)
        edges = np.flatnonzero(np.isin(graph.edges, nodes).all(axis=1))
        duration = random.integers(length // 3, length + 1)
        start = random.integers(slices - duration + 1)
        p_values = ndtr(-random.normal(shift, size=(duration, len(edges))))
        weights[start : start + duration, edges] = upwell.netspot_weights(p_values)
        planted.append((edges, start, start + duration - 1))
    return weights, planted


def exhaustive_scores(graph: Graph, weights: Floats) -> list[float]:
    """The paper's baseline: the heaviest subgraph of every interval, then erase the best and repeat."""
    weights, scores = weights.copy(), []
    for _ in range(TOP):
        found = [
            (subgraph, slice(start, start + length))
            for start in range(len(weights))
            for length, sums in enumerate(weights[start:].cumsum(axis=0), 1)
            if sums.max() > 0
            for subgraph in upwell.heaviest_subgraphs(graph, edge_weights=sums)
        ]
        best, rows = max(found, key=lambda pair: pair[0].score)
        weights[rows, best.edges] = np.minimum(weights[rows, best.edges], 0)
        scores.append(best.score)
    return scores


def quality() -> None:
    near, far = nearest_neighbour_graph(100), random_graph(100, 4)
    draws: dict[str, tuple[Graph, Callable[[Graph, np.random.Generator], Floats]]] = {
        "noise only": (near, lambda graph, random: planted_weights(graph, 40, 0, 0, random, 0, 0)[0]),
        "weak regions": (near, lambda graph, random: planted_weights(graph, 40, 4, 2, random, 16, 9)[0]),
        "strong regions": (near, lambda graph, random: planted_weights(graph, 40, 4, 3, random, 16, 9)[0]),
        "weak regions, random graph": (far, lambda graph, random: planted_weights(graph, 40, 4, 2, random, 16, 9)[0]),
        "normal weights, mean -0.5": (far, lambda graph, random: random.normal(-0.5, size=(20, graph.edge_count))),
        "normal weights, mean -0.1": (far, lambda graph, random: random.normal(-0.1, size=(20, graph.edge_count))),
    }
    rows = []
    for name, (graph, draw) in draws.items():
        first, total = [], []
        for seed in range(CASES):
            weights = draw(graph, np.random.default_rng(seed))
            scores = [region.score for region in upwell.netspot(graph, weights, TOP)]
            exhaustive = exhaustive_scores(graph, weights)
            first.append(scores[0] / exhaustive[0])
            total.append(sum(scores) / sum(exhaustive))
        rows.append((name, f"{np.mean(first):.1%}", f"{min(first):.1%}", f"{np.mean(total):.1%}"))
    columns = "Weights", "Best region, mean", "Best region, worst case", f"Sum of {TOP} regions, mean"
    print_table(f"Share of the exhaustive score, {CASES} cases a row", columns, rows)


def speed() -> None:
    roads = nearest_neighbour_graph(1923, 6)
    graph = Graph.from_edges(np.random.default_rng(0).permutation(roads.edges)[:6208], roads.node_count)
    weights, planted = planted_weights(graph, 8640, 10, 3, np.random.default_rng(0), 40, 36)
    upwell.netspot(graph, weights[:2])
    began = time.process_time()
    regions = upwell.netspot(graph, weights)
    seconds = time.process_time() - began
    found = sum(
        any(hit.start <= end and start <= hit.end and np.isin(edges, hit.edges).mean() > 0.5 for hit in regions)
        for edges, start, end in planted
    )
    row = f"{graph.edge_count:,}", f"{len(weights):,}", readable(seconds), f"{found} of {len(planted)}"
    print_table("The ten best regions", ("Edges", "Slices", "Time", "Planted regions found"), [row])


def main() -> None:
    speed()
    quality()


if __name__ == "__main__":
    main()
