"""Local search beside published values, METIS and Leiden.

Usage: local_search.py {published,metis,leiden,seats} FOLDER, where FOLDER/known.csv has the
columns file, problem, vertices, edges and best. The peers need `pip install pymetis igraph`.
"""

import argparse
import csv
import random
import statistics
import time
import warnings
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
from common import timed
from scipy.spatial import Delaunay

import qgcir
from qgcir.problems.bounds import greedy_labelling
from qgcir.problems.sizes import SizeLimit
from qgcir.solving.answer import Floor
from qgcir.solving.polish import polish
from qgcir.solving.reads import standing

NETWORKS = ("karate.gml", "dolphins.net", "political-books-edges.csv", "football.gml")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tables = {table.__name__: table for table in (published, metis, leiden, seats)}
    parser.add_argument("table", choices=tables)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    for name in ("coloring", "modularity"):  # Loads the kernels, so that no row pays for it.
        qgcir.solve(qgcir.from_networkx(nx.gnp_random_graph(80, 0.2, seed=0), name), "local")
    for number, cells in enumerate(tables[arguments.table](arguments.folder)):
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
        if not number:
            print("| --- " * len(cells) + "|")


def searched(problem, seconds, seed=0, goal=-np.inf):
    """As `--sampler local --time-limit`, in processor time, and ending early at `goal`.

    Returns the best feasible objective, and when it was found.
    """
    start, best = time.process_time(), (np.inf, 0.0)

    def keep_going():
        return best[0] > goal and time.process_time() - start < seconds

    starts, least = greedy_labelling(problem)[None], Floor.of(problem).labels
    rng = np.random.default_rng(seed)
    for labels in polish(problem, starts, least, rng, keep_going, until_stopped=True):
        violations, objective = standing(problem, labels)
        if not violations:
            best = float(objective), time.process_time() - start
    return best


def published(folder):
    yield "file", "published", "limit, s", "found, by seed", "median s"
    with (folder / "known.csv").open(newline="") as file:
        rows = {}
        for row in csv.DictReader(file):
            # Some graphs come in several formats, and one will do.
            rows.setdefault((row["vertices"], row["edges"]), row)
    for row in (row for row in rows.values() if row["best"]):
        problem = qgcir.load(folder / row["file"], row["problem"])
        # Published values of the other problems are maxima.
        sign = 1 if row["problem"] == "coloring" else -1
        seconds, seeds = (5, 5) if problem.size <= 600 else (30, 3)
        goal = sign * float(row["best"]) + 1e-7
        runs = [searched(problem, seconds, seed, goal) for seed in range(seeds)]
        values = [f"{sign * value:.7g}" for value, _ in runs]
        found = f"{values[0]} on all {seeds}" if len(set(values)) == 1 else ", ".join(values)
        median = statistics.median(when for _, when in runs)
        yield Path(row["file"]).name, row["best"], seconds, found, f"{median:.2f}"


def graph_of(path):
    problem = qgcir.load(path, "max-cut")
    graph = nx.empty_graph(problem.size)
    graph.add_edges_from(problem.edges.tolist())
    return graph


def triangulation(size, seed):
    triangles = Delaunay(np.random.default_rng(seed).random((size, 2))).simplices.tolist()
    graph = nx.empty_graph(size)
    for triangle in triangles:
        nx.add_cycle(graph, triangle)
    return graph


def metis(folder):
    yield "graph", "vertices", *(f"{parts} parts" for parts in (2, 4, 7, 16)), "most s", "METIS, s"
    graphs = {
        "grid 20 x 20": nx.grid_2d_graph(20, 20),
        "grid 7 x 8 x 8": nx.grid_graph((7, 8, 8)),
        "triangulation": triangulation(500, 7),
        "geometric": nx.random_geometric_graph(400, 0.1, seed=7),
        "random": nx.gnp_random_graph(200, 0.05, seed=7),
        "small world": nx.watts_strogatz_graph(300, 6, 0.1, seed=7),
        **{name: graph_of(folder / "networks" / name) for name in (*NETWORKS, "airfoil1.graph")},
    }
    for name, source in graphs.items():
        graph, cells, ours, theirs = nx.convert_node_labels_to_integers(source), [], [], []
        for parts in (2, 4, 7, 16):
            problem = qgcir.from_networkx(graph, "balanced-cut", labels=parts)
            answer, seconds = timed(lambda problem=problem: qgcir.solve(problem, "local"))
            cut, peer_seconds = timed(lambda g=graph, problem=problem: metis_cut(g, problem))
            cells.append(f"{answer.objective if answer.feasible else '-'} / {cut}")
            ours.append(seconds)
            theirs.append(peer_seconds)
        yield name, len(graph), *cells, f"{max(ours):.1f}", f"{max(theirs):.2f}"


def metis_cut(graph, problem):
    """The best of ten seeds in each of its two modes, among the results that meet our limits."""
    import pymetis

    neighbours, parts = [list(graph[vertex]) for vertex in range(len(graph))], problem.limit
    # METIS measures imbalance from n / K unrounded, in thousandths.
    slack = max(1, int(1000 * (problem.sizes[0].most * parts / len(graph) - 1)) + 1)
    cuts = []
    for recursive in (False, True):
        for seed in range(10):
            options = pymetis.Options(seed=seed, ufactor=slack)
            _, labels = pymetis.part_graph(parts, neighbours, recursive=recursive, options=options)
            violations, cut = standing(problem, np.array(labels))
            if not violations:
                cuts.append(int(cut))
    return min(cuts, default="-")


def leiden(folder):
    import igraph

    yield "graph", "vertices", "Leiden", "its s", "ours", "s to match"
    graphs = {
        "triangulation": triangulation(1000, 7),
        "grid 30 x 30": nx.grid_2d_graph(30, 30),
        "geometric": nx.random_geometric_graph(1000, 0.06, seed=7),
        "random": nx.gnp_random_graph(1000, 0.01, seed=7),
        "power law": nx.powerlaw_cluster_graph(1000, 3, 0.5, seed=7),
        "planted": nx.planted_partition_graph(40, 25, 0.3, 0.005, seed=7),
        "caves": nx.gaussian_random_partition_graph(1000, 20, 4, 0.35, 0.004, seed=7),
        "homer.col": graph_of(folder / "dimacs" / "homer.col"),
    }
    for name, source in graphs.items():
        graph = nx.Graph(nx.convert_node_labels_to_integers(source).edges)
        peer = igraph.Graph(edges=list(graph.edges))
        random.seed(0)
        runs = (peer.community_leiden("modularity", n_iterations=-1) for _ in range(20))
        best, seconds = timed(lambda p=peer, runs=runs: max(map(p.modularity, runs)))
        problem = qgcir.from_networkx(graph, "modularity")
        ours, _ = searched(problem, 10)
        value, when = searched(problem, 10, goal=1e-12 - best)
        matched = f"{when:.1f}" if value <= 1e-12 - best else "-"
        yield name, len(source), f"{best:.6f}", f"{seconds:.2f}", f"{-ours:.6f}", matched


def seats(folder):
    yield "seats", "slots", "proved", "s"
    path = folder / "timetables" / "hec-s-92.stu"
    problem = qgcir.load(path, "coloring")
    rows = [line.split() for line in path.with_suffix(".crs").read_text().splitlines()]
    students = {int(row[0]): int(row[1]) for row in rows if row}
    weights = np.array([students[int(name)] for name in problem.names])
    for most in (None, 1000, 800, 700, 650):
        sizes = (SizeLimit(weights, most=most, attribute="seats"),) if most else ()
        answer, seconds = timed(lambda s=sizes: qgcir.solve(replace(problem, sizes=s), "local"))
        slots = answer.objective if answer.feasible else "-"
        yield most or "any", slots, "yes" if answer.optimal else "no", f"{seconds:.1f}"


if __name__ == "__main__":
    main()
