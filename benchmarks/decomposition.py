"""Decomposed runs on the noisy mock, beside the whole model and two classical controls.

Usage: decomposition.py table FOLDER | files FOLDER | rounds
FOLDER/known.csv lists file, problem and best. Nothing here runs on quantum hardware.
"""

import argparse
import csv
import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from common import decision_problem
from dwave.samplers import RandomSampler, SteepestDescentSampler

import qgcir
from qgcir.annealing.hardware import ideal_hardware
from qgcir.annealing.mock import mock_qpu

NOISE, DEAD_QUBITS = 0.01, 0.04
RAW = {"reads": 1000, "polish": False, "heuristic": False}
COLUMNS = ("whole", "decomposed", "random-bits", "steepest-descent")
FILES = (
    *("myciel5.col", "games120.col", "DSJC125.1.col", "le450_5a.col", "DSJC1000.1.col"),
    *("cetacea.txt", "dolphins.net", "political-books-edges.csv", "g05_60.0", "G11.txt"),
)


class Control:
    """Takes the annealing's place inside the mock, so it too works on chains of qubits."""

    def __init__(self, sampler, seed):
        self.sampler, self.rng = sampler, np.random.default_rng(seed)

    def sample(self, bqm, num_reads, **_):
        return self.sampler.sample(bqm, num_reads=num_reads, seed=int(self.rng.integers(2**31)))


def solve(problem, column, seed):
    if column in ("whole", "decomposed"):
        chip = {"noise": NOISE, "dead_qubits": DEAD_QUBITS, "seed": seed}
        how = {"embed_timeout": 10} if column == "whole" else {"decompose": True}
        return qgcir.solve(problem, "mock", **chip, **how, **RAW)
    device = mock_qpu(ideal_hardware("zephyr").with_dead_qubits(DEAD_QUBITS, seed))
    sampler = RandomSampler() if column == "random-bits" else SteepestDescentSampler()
    device.substitute_sampler = Control(sampler, seed)
    return qgcir.solve(problem, device, seed=seed, decompose=True, **RAW)


def cell(problem, best, column, seeds):
    """How many seeds reach `best`, and the median of what they reach."""
    results = []
    for seed in range(seeds):
        try:
            answer = solve(problem, column, seed)
        except qgcir.QgcError as failure:
            if failure.diagnostic.code != "no-embedding":
                raise
            return "does not fit"
        labels = np.array([list(answer.labels.values())])
        results.append((int(problem.violations(labels)[0]), answer.objective))
    hits = sum(not broken and value <= best + 1e-6 for broken, value in results)
    broken, value = sorted(results)[seeds // 2]
    median = f"{broken} broken" if broken else f"{abs(value):.4g}"
    return f"{hits} of {seeds}" if hits == seeds else f"{hits} of {seeds} ({median})"


def known(folder):
    with (folder / "known.csv").open(newline="") as file:
        return {Path(row["file"]).name: row for row in csv.DictReader(file)}


def seven_problems(folder):
    paths = {name: folder / row["file"] for name, row in known(folder).items()}

    def cut(size, density, labels):
        return qgcir.from_networkx(nx.gnp_random_graph(size, density, 1), "max-cut", labels)

    def colours(graph, labels):
        return decision_problem(graph, labels), 0

    def communities(name, labels):
        return qgcir.load(paths[name], "modularity", labels), -float(known(folder)[name]["best"])

    yield "Max 3-cut, gnp(20, 0.4)", cut(20, 0.4, 3), -66
    yield "Max 4-cut, gnp(30, 0.3)", cut(30, 0.3, 4), -133
    yield "gnp(30, 0.5), 7 colours", *colours(nx.gnp_random_graph(30, 0.5, 1), 7)
    yield "karate, modularity, 4 labels", *communities("karate.gml", 4)
    yield "queen6_6, 7 colours", *colours(paths["queen6_6.col"], 7)
    yield "DSJC125.1, 6 colours", *colours(paths["DSJC125.1.col"], 6)
    yield "football, modularity, 12 labels", *communities("football.gml", 12)


def further_files(folder):
    """With no limit on labels, but for max cut."""
    for name in FILES:
        row = known(folder)[name]
        problem = qgcir.load(folder / row["file"], row["problem"])
        # Published values of the other problems are maxima.
        best = float(row["best"]) * (1 if row["problem"] == "coloring" else -1)
        yield f"{name}, {row['problem']}, {problem.size} vertices", problem, best


def time_rounds():
    """The time from one call of the sampler to the next, on random graphs of mean degree 10."""
    print("| problem | edges | CPU ms a round | CPU s to set up |\n| --- | --- | --- | --- |")
    for name, labels in (("max-cut", 3), ("coloring", None), ("correlation", None)):
        for edges in (10**4, 10**5):
            graph = nx.gnm_random_graph(edges // 5, edges, 1)
            if name == "correlation":
                for u, v, data in graph.edges(data=True):
                    data["weight"] = 1 if (u + v) % 3 else -1
            problem, marks = qgcir.from_networkx(graph, name, labels), []

            class Noting(SteepestDescentSampler):
                def sample(self, bqm, marks=marks, **options):
                    marks.append(time.process_time())
                    return super().sample(bqm, **options)

            start = time.process_time()
            qgcir.solve(problem, Noting(), decompose=True, **RAW)
            each = 1000 * np.diff(marks).mean()
            print(f"| {name} | {edges:,} | {each:.1f} | {marks[0] - start:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("table", "files", "rounds"))
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--columns", nargs="+", choices=COLUMNS, default=COLUMNS)
    parser.add_argument("--only", nargs="+", default=[""], help="rows whose names start like this")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    if arguments.part == "rounds":
        time_rounds()
        return
    if not arguments.folder:
        parser.error("give the FOLDER of graphs")
    print(f"| problem | best | {' | '.join(arguments.columns)} | CPU s |")
    print("| --- " * (len(arguments.columns) + 3) + "|")
    rows = seven_problems if arguments.part == "table" else further_files
    for name, problem, best in rows(arguments.folder):
        if name.startswith(tuple(arguments.only)):
            start = time.process_time()
            cells = [cell(problem, best, column, arguments.seeds) for column in arguments.columns]
            shown, seconds = f"{abs(best):.4g}" if best else "proper", time.process_time() - start
            print(f"| {name} | {shown} | {' | '.join(cells)} | {seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
