"""The wavelet transform beside PyGSP, at order 50: `python -m benchmarks.wavelets [NODES]...`.

Upwell splits a large graph over the cores and PyGSP does not. NUMBA_NUM_THREADS=1 compares them on one.
"""

import argparse
import time

import numpy as np
import pygsp

import upwell
from benchmarks.graphs import adjacency_matrix, nearest_neighbour_graph
from benchmarks.timing import median_seconds, print_table, readable

# Brazil's cities and all of Latin America's, as in the paper.
SIZES = (5321, 598_300)
ORDER = 50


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nodes", nargs="*", type=int, default=SIZES)
    rows = [row for node_count in parser.parse_args().nodes for row in measure(node_count)]
    print_table("Wavelet transform, wall time", ["Nodes", "Call", "Upwell", "PyGSP", "Times as fast"], rows)


if __name__ == "__main__":
    main()
