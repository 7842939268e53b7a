"""How near the cost layer comes to the floor, and what each option of `synthesize` changes.

Usage: python benchmarks/circuit_counts.py [FOLDER]

FOLDER/known.csv lists the public graphs. Those named below are compiled for minimum colouring.
"""

import argparse
import statistics
import time
import warnings
from pathlib import Path

import networkx as nx
from common import decision_problem, known, print_table

import qgcir

RANDOM = [(16, 0.5, 10), (16, 0.7, 10), (16, 0.9, 10), (64, 0.1, 3), (64, 0.5, 3)]
OPTIONS = ["goal=cnots", "restarts=50", "goal=depth"]
GRAPHS = ["myciel4", "queen5_5", "huck"]


def layer_report(graph, labels, options):
    problem = decision_problem(graph, labels)
    return qgcir.compile(problem, "qasm", pipeline=f"encode,ising,synthesize{{{options}}}").report


def random_graphs():
    yield ("Vertices", "Density", "Default", *(f"`{options}`" for options in OPTIONS[1:]))
    for size, density, count in RANDOM:
        edges = round(density * size * (size - 1) / 2)
        graphs = [nx.gnm_random_graph(size, edges, seed=seed) for seed in range(count)]
        cells = []
        for options in OPTIONS:
            reports = [layer_report(graph, 8, options) for graph in graphs]
            ratio = statistics.mean(report["cnots"] / report["floor_cnots"] for report in reports)
            depth = statistics.mean(report["two_qubit_depth"] for report in reports)
            cells.append(f"{ratio:.2f} / {depth:,.0f}")
        yield (size, density, *cells)


def growth():
    yield ("Edges of a 6-regular graph", "µs an edge, for the whole compile")
    for size in (1_000, 50_000):
        graph, start = nx.random_regular_graph(6, size, seed=1), time.process_time()
        layer_report(graph, 8, OPTIONS[0])
        yield (graph.size(), round(1e6 * (time.process_time() - start) / graph.size()))


def colourings(folder):
    others = "`-O1`, one-hot", "`-O1`, domain wall"
    yield ("Graph", "`-O0`", "`-O1`", "`-O1`, ladders", "Floor", *others)
    for name in GRAPHS:
        problem = qgcir.load(known(folder)[f"{name}.col"]["path"])
        choices = [{"opt": 0}, {}, {"synthesis": "ladders"}]
        choices += [{"encoding": "one-hot"}, {"encoding": "domain-wall"}]
        reports = [qgcir.compile(problem, "qasm", **choice).report for choice in choices]
        counts = [report["cnots"] for report in reports]
        yield (name, *counts[:3], reports[1]["floor_cnots"], *counts[3:])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, nargs="?")
    folder = parser.parse_args().folder
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    for rows in (random_graphs(), growth(), *([colourings(folder)] if folder else [])):
        print_table(rows)


if __name__ == "__main__":
    main()
