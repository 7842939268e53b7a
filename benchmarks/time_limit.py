"""What the command finds within `--time-limit`, and how long it really takes, on the wall clock.

Usage: time_limit.py {leiden,overrun} FOLDER, where FOLDER has the public graphs.
Leiden needs `pip install igraph`.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
from common import print_table, timed
from local_search import graph_of, triangulation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tables = {table.__name__: table for table in (leiden, overrun)}
    parser.add_argument("table", choices=tables)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    for problem in ("coloring", "modularity"):  # Fills the cache of kernels.
        solved(nx.gnp_random_graph(80, 0.2, seed=0), f"--problem {problem} --sampler local")
    print_table(tables[arguments.table](arguments.folder.resolve()))


def solved(source, flags):
    """The report of `qgcc --solve` on a file or a graph, and the seconds from launch to exit."""
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(source, nx.Graph):
            nx.write_edgelist(source, Path(folder, "graph.txt"), data=False)
            source = "graph.txt"
        command = [sys.executable, "-m", "qgcir", source, "--solve", "--json", *flags.split()]
        start = time.perf_counter()
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        return json.loads(done.stdout), time.perf_counter() - start


def leiden(folder):
    import igraph

    yield "graph", "vertices", "Leiden", "its s", "ours", "s"
    graphs = {
        "triangulation": triangulation(1000, 7),
        "grid 30 x 30": nx.grid_2d_graph(30, 30),
        "geometric": nx.random_geometric_graph(1000, 0.06, seed=7),
        "random": nx.gnp_random_graph(1000, 0.01, seed=7),
        "power law": nx.powerlaw_cluster_graph(1000, 3, 0.5, seed=7),
        "planted": nx.planted_partition_graph(40, 25, 0.3, 0.005, seed=7),
        "caves": nx.gaussian_random_partition_graph(1000, 20, 4, 0.35, 0.004, seed=7),
        "small world": nx.watts_strogatz_graph(300, 6, 0.1, seed=7),
        "homer.col": graph_of(folder / "dimacs" / "homer.col"),
    }
    for name, source in graphs.items():
        graph = nx.Graph(nx.convert_node_labels_to_integers(source).edges)
        peer = igraph.Graph(edges=list(graph.edges))
        random.seed(0)
        runs = (peer.community_leiden("modularity", n_iterations=-1) for _ in range(20))
        best, its = timed(lambda p=peer, runs=runs: max(map(p.modularity, runs)))
        report, seconds = solved(graph, "--problem modularity --time-limit 9")
        ours = -report["solution"]["objective"]
        yield name, len(source), f"{best:.6f}", f"{its:.2f}", f"{ours:.6f}", f"{seconds:.1f}"


def overrun(folder):
    yield "input", "flags", "s, of 3", "s, of 10", "reads in 10 s"
    dense, sparse = (folder / "dimacs" / f"DSJC{name}.col" for name in ("250.5", "125.1"))
    cut, small = nx.gnp_random_graph(100, 0.3, seed=1), nx.gnp_random_graph(24, 0.3, seed=1)
    large = nx.fast_gnp_random_graph(20_000, 5e-4, seed=1)
    two = "--problem max-cut --labels 2"
    for name, source, flags in (
        ("DSJC250.5", dense, ""),
        ("DSJC250.5", dense, "--sampler sqa"),
        ("DSJC250.5", dense, "--sampler tabu -O2"),
        ("DSJC250.5", dense, "--sampler mock --decompose --reads 100000"),
        ("DSJC125.1", sparse, "--sweeps 100000000"),
        ("DSJC125.1", sparse, "--sampler mock"),
        ("max cut, 100 vertices", cut, f"{two} --sampler mock --reads 10000"),
        ("max cut, 24 vertices", small, f"{two} --target qiskit"),
        (
            "max cut, 12 x 160 grid",
            nx.convert_node_labels_to_integers(nx.grid_graph((12, 160))),
            f"{two} --sampler exact",
        ),
        ("10^5 edges", large, ""),
        ("10^5 edges", large, "--problem balanced-cut --labels 4 --sampler local"),
    ):
        runs = [solved(source, f"{flags} --time-limit {limit}") for limit in (3, 10)]
        shown = flags.replace(two, "").strip()
        times = [f"{seconds:.1f}" for _, seconds in runs]
        yield name, f"`{shown}`" if shown else "", *times, runs[1][0]["sampling"]["reads"]


if __name__ == "__main__":
    main()
