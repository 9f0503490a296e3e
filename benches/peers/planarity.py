"""Planarity test of the Delaunay triangulation of random points in the unit square.

"value" is the verdict, and "seconds" excludes building the graph. NetworkX also
builds an embedding; rustworkx gives only the verdict.
"""

import argparse
from time import perf_counter

import networkx as nx
import numpy as np
import rustworkx as rx
from common import report
from scipy.spatial import Delaunay


def delaunay_edges(points: int, seed: int) -> list[tuple[int, int]]:
    triangles = Delaunay(np.random.default_rng(seed).random((points, 2))).simplices
    sides = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    return [(u, v) for u, v in np.unique(sides, axis=0).tolist()]


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("points", type=int)
    cli.add_argument("--peer", choices=["networkx", "rustworkx"], default="rustworkx")
    cli.add_argument("--seed", type=int, default=1)
    args = cli.parse_args()
    edges = delaunay_edges(args.points, args.seed)

    if args.peer == "networkx":
        graph = nx.Graph(edges)
        start = perf_counter()
        planar, _ = nx.check_planarity(graph)
    else:
        graph = rx.PyGraph()
        graph.extend_from_edge_list(edges)
        start = perf_counter()
        planar = rx.is_planar(graph)
    report(args.peer, planar, perf_counter() - start, edges=len(edges))


if __name__ == "__main__":
    main()
