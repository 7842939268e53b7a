"""Local search beside METIS, on a timetable with a limit on seats, and on two hard goals.

Usage: local_search.py {metis,seats,goals} FOLDER. METIS needs `pip install pymetis`.
"""

import argparse
import time
import warnings
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
from common import print_table, timed
from scipy.spatial import Delaunay

import qgcir
from qgcir.problems.terms.sizes import SizeLimit
from qgcir.solving.local_search.warm_up import load_kernels
from qgcir.solving.polish import polish
from qgcir.solving.reads import standing

NETWORKS = ("karate.gml", "dolphins.net", "political-books-edges.csv", "football.gml")
CARTER = """graph "FILE" [format = groups]
labels <= 18
on edges {
  require different
  cost = weight * if(1 <= abs(label(u) - label(v)) <= 5, 2^(5 - abs(label(u) - label(v))), 0)
}"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    tables = {table.__name__: table for table in (metis, seats, goals)}
    parser.add_argument("table", choices=tables)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    load_kernels()  # So that no row pays for it.
    print_table(tables[arguments.table](arguments.folder))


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


def goals(folder):
    yield "problem", "goal", "processor seconds, by seed"
    exams = qgcir.parse(CARTER.replace("FILE", str(folder.resolve() / "timetables/hec-s-92.stu")))
    random = qgcir.load(folder / "dimacs" / "DSJC250.5.col", "coloring")
    for name, problem, goal in (
        ("hec-s-92, Carter's cost", exams, 29_000),
        ("DSJC250.5", random, 28),
    ):
        yield name, f"{goal:,}", ", ".join(seconds_to(problem, goal, seed) for seed in range(5))


def seconds_to(problem, goal, seed, most=60):
    began, start = time.process_time(), np.zeros((1, problem.size), np.int64)

    def in_time():
        return time.process_time() - began < most

    for found in polish(
        problem, start, 1, np.random.default_rng(seed), in_time, until_stopped=True
    ):
        if standing(problem, found) <= (0, goal):
            return f"{time.process_time() - began:.1f}"
    return f"over {most}"


if __name__ == "__main__":
    main()
