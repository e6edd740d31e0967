"""How well `upwell.scan` recovers planted regions: `python -m benchmarks.scan [WIKIVOTE_FOLDER]`.

The folder holds `cases.npz`, the benchmark of Wang, Neill and Chen (2022) from github.com/Chunpai/CNSS-Public:
`edges`, and `p_values` and `planted` of shape (shifts, cases, nodes). Without it, only generated graphs are used.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.special import ndtr

import upwell
from benchmarks.graphs import ball_region, nearest_neighbour_graph, random_graph, walk_region
from benchmarks.timing import print_table, readable
from upwell.arrays import Flags, Floats, Integers
from upwell.graph import Graph

SHIFTS = (1.5, 2, 3, 4, 5)
CUTS = np.geomspace(1e-5, 0.2, 40)

Shape = Callable[[Graph, int, np.random.Generator], Integers]


def planted_cases(graph: Graph, shape: Shape, size: int, cases: int, seed: int = 2022) -> tuple[Floats, Flags]:
    """P-values of standard normal scores that are shifted on one region, and its flags: (shifts, cases, nodes)."""
    random = np.random.default_rng(seed)
    planted = np.zeros((len(SHIFTS), cases, graph.node_count), bool)
    for flags in planted.reshape(-1, graph.node_count):
        flags[shape(graph, size, random)] = True
    return ndtr(-random.standard_normal(planted.shape) - planted * np.array(SHIFTS)[:, None, None]), planted


def f_score(found: Integers, planted: Flags) -> float:
    return float(2 * planted[found].sum() / (len(found) + planted.sum()))


def best_cut_f_score(p_values: Floats, planted: Flags) -> float:
    """The mean F-score over (cases, nodes) of the one cut on p-values that is best in hindsight."""
    passed = p_values <= CUTS[:, None, None]
    return float((2 * (passed & planted).sum(axis=2) / (passed.sum(axis=2) + planted.sum(axis=1))).mean(axis=1).max())


def measure(name: str, graph: Graph, p_values: Floats, planted: Flags) -> list[str]:
    def f_scores(**options: str) -> Floats:
        cases = zip(p_values.reshape(-1, graph.node_count), planted.reshape(-1, graph.node_count), strict=True)
        scores = [f_score(upwell.scan(graph, case, **options)[0].nodes, truth) for case, truth in cases]
        return np.reshape(scores, planted.shape[:2])

    upwell.scan(graph, p_values[0, 0])
    began = time.process_time()
    default = f_scores()
    seconds = (time.process_time() - began) / default.size
    means = (
        default.mean(),
        f_scores(search="seed_and_grow").mean(),
        np.mean([*map(best_cut_f_score, p_values, planted)]),
    )
    return [name, *(f"{f:.2f}" for f in default.mean(axis=1)), *(f"{f:.3f}" for f in means), readable(seconds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--cases", type=int, default=20, help="fresh draws per shift")
    arguments = parser.parse_args()
    rows = []
    graphs = {"Nearest neighbours": nearest_neighbour_graph(5321), "Random, degree 8": random_graph(5321, 8)}
    if arguments.folder:
        published = np.load(arguments.folder / "cases.npz")
        graphs = {"WikiVote": Graph.from_edges(published["edges"]), **graphs}
        rows.append(
            measure("WikiVote, published cases", graphs["WikiVote"], published["p_values"], published["planted"])
        )
    for name, graph in graphs.items():
        for kind, shape, size in (
            ("walk", walk_region, 30),
            ("walk", walk_region, 100),
            ("walk", walk_region, 300),
            ("ball", ball_region, 100),
        ):
            rows.append(
                measure(f"{name}, {kind} of {size}", graph, *planted_cases(graph, shape, size, arguments.cases))
            )
    columns = ["Case", *(f"Shift {shift}" for shift in SHIFTS), "Mean", "Seed and grow", "Best cut", "Time a case"]
    print_table("F-score of the best region", columns, rows)


if __name__ == "__main__":
    main()
