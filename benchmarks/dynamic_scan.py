"""The dynamic scan beside `upwell.scan`, on planted events that move and touch a few of many features."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order
from scipy.special import chdtrc, ndtr

import upwell
from benchmarks.graphs import adjacency_matrix, ball_region, hub_graph, nearest_neighbour_graph
from benchmarks.timing import print_table, readable
from upwell.arrays import Flags, Floats
from upwell.graph import Graph

SLICES = 6
AFFECTED_FEATURES = 3
CASES = 5


@dataclass(frozen=True)
class Event:
    members: Flags  # (slices, nodes)
    features: Flags  # (slices, features)


def drifting_ball(graph: Graph, size: int, random: np.random.Generator) -> Flags:
    """The `size` nodes nearest to a centre that takes one step a slice."""
    members, matrix = np.zeros((SLICES, graph.node_count), np.bool_), adjacency_matrix(graph)
    centre = ball_region(graph, size, random)[0]
    for row in members:
        nearest = breadth_first_order(matrix, centre, return_predecessors=False)[:size]
        row[nearest] = True
        centre = random.choice(nearest[1 : 1 + graph.degrees[centre]])
    return members


def crawling_walk(graph: Graph, size: int, random: np.random.Generator) -> Flags:
    """The last `size` distinct nodes of a random walk. A quarter of them are new on each slice."""
    members, rows = np.zeros((SLICES, graph.node_count), np.bool_), graph.adjacency
    node = int(ball_region(graph, 3 * size, random)[0])
    recent = {node: None}
    for slice_, row in enumerate(members):
        arrivals = size // 4 if slice_ else size - 1
        while arrivals:
            node = int(rows.neighbours[random.integers(rows.starts[node], rows.starts[node + 1])])
            arrivals -= node not in recent
            recent.pop(node, None)
            recent[node] = None
            if len(recent) > size:
                del recent[next(iter(recent))]
        row[list(recent)] = True
    return members


def plant(members: Flags, feature_count: int, shift: float, random: np.random.Generator) -> tuple[Floats, Event]:
    """P-values whose normal scores are shifted on the members, in a few features."""
    features = np.zeros((len(members), feature_count), np.bool_)
    features[:, random.choice(feature_count, AFFECTED_FEATURES, replace=False)] = True
    scores = random.standard_normal((*members.shape, feature_count))
    scores[members] += shift * features[0]
    return ndtr(-scores), Event(members, features)


def by_dynamic_scan(graph: Graph, p_values: Floats, **options: Any) -> Event:
    found = Event(np.zeros(p_values.shape[:2], np.bool_), np.zeros(p_values.shape[::2], np.bool_))
    for region in upwell.dynamic_scan(graph, p_values, **options)[:1]:
        for slice_ in range(region.start, region.end + 1):
            found.members[slice_, region.nodes[slice_]] = True
            found.features[slice_, region.features[slice_]] = True
    return found


def by_scan(graph: Graph, p_values: Floats, combine: Callable[[Floats], Floats]) -> Flags:
    """The best region of each slice, on one p-value per node."""
    members = np.zeros(p_values.shape[:2], np.bool_)
    for row, combined in zip(members, combine(p_values), strict=True):
        for region in upwell.scan(graph, combined)[:1]:
            row[region.nodes] = True
    return members


def smallest(p_values: Floats) -> Floats:
    return 1 - (1 - p_values.min(axis=2)) ** p_values.shape[2]


def fisher(p_values: Floats) -> Floats:
    return chdtrc(2 * p_values.shape[2], -2 * np.log(p_values).sum(axis=2))


def f_score(found: Flags, truth: Flags) -> float:
    return float(2 * (found & truth).sum() / (found.sum() + truth.sum()))


def measure(
    graph: Graph, shape: Callable[..., Flags], size: int, feature_count: int, shift: float, cases: int
) -> list[str]:
    """The paper's method is told the event's true size and number of changes, since it needs both limits."""
    results = []
    for seed in range(cases):
        random = np.random.default_rng(seed)
        p_values, truth = plant(shape(graph, size, random), feature_count, shift, random)
        began = time.process_time()
        found = by_dynamic_scan(graph, p_values)
        seconds = time.process_time() - began
        paper = by_dynamic_scan(
            graph,
            p_values,
            statistic="berk_jones",
            penalty=0,
            refine=False,
            top=1,
            roots=1,
            max_size=int(truth.members.any(axis=0).sum()),
            max_changes=int((truth.members[1:] != truth.members[:-1]).sum()),
        )
        overlap = partial(f_score, truth=truth.members)
        scans = [overlap(by_scan(graph, p_values, combine)) for combine in (smallest, fisher)]
        features = f_score(found.features, truth.features)
        results.append((overlap(found.members), overlap(paper.members), *scans, features, seconds))
    *scores, seconds = np.mean(results, axis=0)
    return [*(f"{score:.2f}" for score in scores), readable(seconds)]


def main() -> None:
    near, social = nearest_neighbour_graph(2000), hub_graph(2000, 6)
    by_dynamic_scan(near, np.random.default_rng(0).random((SLICES, near.node_count, 2)))  # Compiles.
    settings = [
        ("nearest neighbours", near, drifting_ball, 30, 20, 1.5, CASES),
        ("nearest neighbours", near, drifting_ball, 30, 20, 2.5, CASES),
        ("nearest neighbours", near, crawling_walk, 30, 20, 1.5, CASES),
        ("hubs", social, crawling_walk, 30, 20, 1.5, CASES),
        ("hubs", social, crawling_walk, 30, 20, 2.5, CASES),
        ("hubs", hub_graph(49_644, 6.02), crawling_walk, 100, 68, 2.0, 1),
    ]
    rows = []
    for name, graph, shape, size, features, shift, cases in settings:
        setting = name, f"{graph.node_count:,}", features, shape.__name__.replace("_", " "), size, shift
        rows.append((*setting, *measure(graph, shape, size, features, shift, cases)))
    columns = "Graph", "Nodes", "Features", "Event", "Size", "Shift"
    results = "Default", "Paper's", "scan, smallest p", "scan, Fisher", "Features found", "Time"
    print_table(f"F-score of (slice, node) pairs over {SLICES} slices", (*columns, *results), rows)


if __name__ == "__main__":
    main()
