"""The wavelet transform beside PyGSP, at order 50: `python -m benchmarks.wavelets [NODES]...`.

Upwell splits a large graph over the cores and PyGSP does not. NUMBA_NUM_THREADS=1 compares them on one.
With --accuracy it prints errors and the sizes of groups, and no times.
"""

import argparse
import time
from functools import partial

import numpy as np
import pygsp

import upwell
from benchmarks.graphs import adjacency_matrix, nearest_neighbour_graph, random_graph
from benchmarks.timing import median_seconds, print_table, readable
from upwell.methods.wavelets.bank import WaveletBank

# Brazil's cities and all of Latin America's, as in the paper.
SIZES = (5321, 598_300)
ORDER = 50
# The most on which the anomaly index is exact.
EXACT_NODES = 2000
SIGNALS = 20


def peer_bank(graph: upwell.Graph) -> pygsp.filters.Filter:
    peer_graph = pygsp.graphs.Graph(adjacency_matrix(graph))
    peer_graph.estimate_lmax()
    return pygsp.filters.Abspline(peer_graph, Nf=7)


def measure(node_count: int) -> list[list[str]]:
    graph = nearest_neighbour_graph(node_count)
    signal = np.random.default_rng(0).standard_normal(node_count)
    bank = peer_bank(graph)
    contests = {
        "repeated": (
            lambda: upwell.wavelet_transform(graph, signal, ORDER),
            lambda: bank.filter(signal, method="chebyshev", order=ORDER),
        ),
        "first, with building the graph": (
            lambda: upwell.wavelet_transform(upwell.Graph.from_edges(graph.edges, node_count), signal, ORDER),
            lambda: peer_bank(graph).filter(signal, method="chebyshev", order=ORDER),
        ),
    }
    rows = []
    for call, contest in contests.items():
        ours, theirs = median_seconds(*contest, rounds=31 if node_count < 50_000 else 3, clock=time.perf_counter)
        rows.append([f"{node_count:,}", call, readable(ours), readable(theirs), f"{theirs / ours:.1f}"])
    return rows


def accuracy() -> None:
    random = np.random.default_rng(0)
    near = nearest_neighbour_graph(EXACT_NODES)
    weighted = upwell.Graph.from_edges(near.edges, weights=random.uniform(0.2, 3, near.edge_count))
    signals = random.standard_normal((SIGNALS, EXACT_NODES))
    rows = []
    for name, graph in (("map", near), ("weighted map", weighted), ("random graph", random_graph(EXACT_NODES, 8))):
        fast, exact = (upwell.wavelet_transform(graph, signals[0], ORDER, exact=exact) for exact in (False, True))
        errors = np.linalg.norm(fast - exact, axis=1) / np.linalg.norm(exact, axis=1)
        rows.append([f"Relative error on a {name}", *(f"{error:.2%}" for error in errors)])
    bank, centres = WaveletBank(near), random.choice(EXACT_NODES, 200)
    sizes = np.median([[len(bank.group(scale, centre)) for scale in range(7)] for centre in centres], axis=0)
    rows.append(["Median nodes in a group on the map", *(f"{size:.0f}" for size in sizes)])
    rows.append(["Median norm of an atom on the map", *(f"{norm:.2f}" for norm in np.median(bank.norms, axis=1))])
    print_table(f"The transform on {EXACT_NODES:,} nodes", ["Row", *map(str, range(7))], rows)

    index = partial(upwell.anomaly_index, near)
    by_steps = {steps: [index(signal, steps=steps) for signal in signals] for steps in (100, 300, 1000)}
    true = np.array([index(signal) for signal in signals])
    rows = [[f"{steps:,}", f"{np.median(estimates / true) - 1:+.0%}"] for steps, estimates in by_steps.items()]
    print_table(f"The estimated anomaly index of {SIGNALS} signals of noise", ["Steps", "Median error"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nodes", nargs="*", type=int, default=SIZES)
    parser.add_argument("--accuracy", action="store_true")
    arguments = parser.parse_args()
    if arguments.accuracy:
        accuracy()
        return
    rows = [row for node_count in arguments.nodes for row in measure(node_count)]
    print_table("Wavelet transform, wall time", ["Nodes", "Call", "Upwell", "PyGSP", "Times as fast"], rows)


if __name__ == "__main__":
    main()
