"""The heaviest connected subgraph beside pcst_fast, in time and in objective."""

from functools import partial

import numpy as np
from pcst_fast import pcst_fast

import upwell
from benchmarks.graphs import nearest_neighbour_graph, random_graph
from benchmarks.timing import median_seconds, print_table, readable
from upwell.arrays import Floats
from upwell.graph import Graph

NODES = 50_000


def compare(graph: Graph, prizes: Floats, costs: Floats) -> tuple[str, ...]:
    ours = partial(upwell.heaviest_subgraphs, graph, prizes, -costs)
    peer = partial(pcst_fast, graph.edges.astype(np.int64), prizes, costs, -1, 1, "strong", 0)
    nodes, edges = peer()
    share = ours()[0].score / (prizes[nodes].sum() - costs[edges].sum())
    seconds, peer_seconds = median_seconds(ours, peer, rounds=3)
    return readable(seconds), readable(peer_seconds), f"{peer_seconds / seconds:.1f}", f"{share:.1%}"


def beside_pcst_fast() -> None:
    random = np.random.default_rng(0)
    near, far = nearest_neighbour_graph(NODES), random_graph(NODES, 6)
    prizes = (random.permutation(NODES) < NODES // 10).astype(np.float64)
    cases = {
        "nearest neighbours, costs 0.25": (near, prizes, np.full(near.edge_count, 0.25)),
        "nearest neighbours, costs 0.4": (near, prizes, np.full(near.edge_count, 0.4)),
        "nearest neighbours, random prizes and costs": (
            near,
            prizes * random.exponential(size=NODES),
            random.uniform(0, 0.7, near.edge_count),
        ),
        "random graph, costs 0.4": (far, prizes, np.full(far.edge_count, 0.4)),
    }
    print_table(
        f"{NODES:,} nodes, a tenth of them with a prize of 1",
        ("Case", "Upwell", "pcst_fast", "Times as fast", "Share of its objective"),
        [(name, *compare(*case)) for name, case in cases.items()],
    )


def on_calm_slices() -> None:
    def search_all(graph: Graph, slices: Floats) -> None:
        for weights in slices:
            upwell.heaviest_subgraphs(graph, weights, top=3)

    rows = []
    for node_count, slice_count in (66, 500), (5321, 20), (598_300, 1):
        slices = 2.5 * np.random.default_rng(0).standard_normal((slice_count, node_count)) - 2.5**2 / 2
        (seconds,) = median_seconds(partial(search_all, nearest_neighbour_graph(node_count), slices), rounds=3)
        rows.append((f"{node_count:,}", readable(seconds / slice_count)))
    print_table("Noise, with a tenth of the node weights positive", ("Nodes", "One search"), rows)


def main() -> None:
    beside_pcst_fast()
    on_calm_slices()


if __name__ == "__main__":
    main()
