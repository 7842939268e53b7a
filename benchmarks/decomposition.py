"""Decomposed runs on the noisy mock, beside the whole model and two classical controls.

Usage: decomposition.py table FOLDER | files FOLDER | rounds
FOLDER/known.csv lists file, problem and best. Nothing here runs on quantum hardware.
"""

import argparse
import time
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from common import decision_problem, known, print_table
from dwave.samplers import RandomSampler, SteepestDescentSampler

import qgcir
from qgcir.base.diagnostics import plural
from qgcir.solving.annealing.hardware import ideal_hardware
from qgcir.solving.annealing.mock import mock_qpu

NOISE, DEAD_QUBITS = 0.01, 0.04
RAW = {"reads": 1000, "polish": False, "heuristic": False}
COLUMNS = ("Whole model", "Decomposed", "Random bits", "Steepest descent")
# Embedding the whole model is slow.
WHOLE_SEEDS = 3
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
    if column in ("Whole model", "Decomposed"):
        chip = {"noise": NOISE, "dead_qubits": DEAD_QUBITS, "seed": seed}
        how = {"embed_timeout": 10} if column == "Whole model" else {"decompose": True}
        return qgcir.solve(problem, "mock", **chip, **how, **RAW)
    device = mock_qpu(ideal_hardware("zephyr").with_dead_qubits(DEAD_QUBITS, seed))
    sampler = RandomSampler() if column == "Random bits" else SteepestDescentSampler()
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
    median = plural(broken, "clash", "clashes") if broken else f"{abs(value):.4g}"
    return f"{hits} of {seeds}" if hits == seeds else f"{hits} of {seeds} ({median})"


def seven_problems(folder):
    paths = {name: row["path"] for name, row in known(folder).items()}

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


def beside_controls(folder, seeds, only):
    yield "Problem", "Best", *COLUMNS
    for name, problem, best in seven_problems(folder):
        if name.startswith(only):
            whole = cell(problem, best, COLUMNS[0], min(seeds, WHOLE_SEEDS))
            others = (cell(problem, best, column, seeds) for column in COLUMNS[1:])
            yield name, f"{abs(best):.4g}" if best else "proper", whole, *others


def further_files(folder, only):
    """With no limit on labels, but for max cut."""
    yield "File", "Problem", "Vertices", "Best", "Reached"
    for name in FILES:
        if name.startswith(only):
            row = known(folder)[name]
            problem = qgcir.load(row["path"], row["problem"])
            answer = solve(problem, "Decomposed", seed=0)
            reached = f"{abs(answer.objective):.4g}" if answer.feasible else "infeasible"
            yield name, f"`{row['problem']}`", problem.size, f"{float(row['best']):.4g}", reached


def milliseconds_a_round(name, labels, edges):
    """The time from one call of the sampler to the next, on a random graph of mean degree 10."""
    graph, marks = nx.gnm_random_graph(edges // 5, edges, 1), []
    if name == "correlation":
        for u, v, data in graph.edges(data=True):
            data["weight"] = 1 if (u + v) % 3 else -1

    class Noting(SteepestDescentSampler):
        def sample(self, bqm, **options):
            marks.append(time.process_time())
            return super().sample(bqm, **options)

    qgcir.solve(qgcir.from_networkx(graph, name, labels), Noting(), decompose=True, **RAW)
    return f"{1000 * np.diff(marks).mean():.1f}"


def round_times(only):
    yield "Problem", "10^4 edges", "10^5 edges"
    for title, name, labels in (
        ("Max 3-cut", "max-cut", 3),
        ("Minimum colouring", "coloring", None),
        ("Correlation clustering", "correlation", None),
    ):
        if title.startswith(only):
            yield title, *(milliseconds_a_round(name, labels, edges) for edges in (10**4, 10**5))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("table", "files", "rounds"))
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=5, help="for the table")
    parser.add_argument("--only", nargs="+", default=[""], help="rows whose names start like this")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    only = tuple(arguments.only)
    if arguments.part == "rounds":
        print_table(round_times(only))
    elif not arguments.folder:
        parser.error("give the FOLDER of graphs")
    elif arguments.part == "files":
        print_table(further_files(arguments.folder, only))
    else:
        print_table(beside_controls(arguments.folder, arguments.seeds, only))


if __name__ == "__main__":
    main()
