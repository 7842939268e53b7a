"""Raw simulated annealing on the emitted BQM, for each encoding and quadratization.

200 reads of 1,000 sweeps on the default schedule, with no repair and no recompiling.
"""

import argparse
import random
import statistics
import warnings

import networkx as nx
import numpy as np
from common import print_table
from dwave.samplers import SimulatedAnnealingSampler
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

import qgcir
from qgcir.compiler.checking.partitions import brute_force
from qgcir.targets.decoding.samples import as_samples

PAPER = {"`-O0`, log": {"opt": 0}, "`-O0`, one-hot": {"opt": 0, "encoding": "one-hot"}}
CHOICES = {
    **{
        f"log, `{strategy}`": {"quadratize": strategy}
        for strategy in ("rosenberg", "shared", "single", "small", "minterms")
    },
    "one-hot": {"encoding": "one-hot"},
    "domain wall": {"encoding": "domain-wall"},
}
PRESOLVE = {"`-O2`, where presolve's own answers count": {"opt": 2}}
# Problem, labels, vertices.
COLOURING = ("coloring", None, 20)
COSTS = {
    "Max 3-cut": ("max-cut", 3, 14),
    "Max 4-cut": ("max-cut", 4, 12),
    "Min 3-cut": ("min-cut", 3, 12),
    "Correlation, 6 labels": ("correlation", 6, 11),
    "Modularity, 4 labels": ("modularity", 4, 12),
}


def connected_gnp(vertices, density, rng):
    while not nx.is_connected(graph := nx.gnp_random_graph(vertices, density, rng)):
        pass
    return graph


def chromatic_number(graph):
    """By integer programming, independently of qgcir."""
    clique = max(nx.find_cliques(graph), key=len)
    for colours in range(len(clique), len(graph) + 1):
        size = len(graph) * colours
        rows = lil_array((len(graph) + graph.number_of_edges() * colours, size))
        for v in graph:
            rows[v, v * colours : (v + 1) * colours] = 1
        clashes = ((u, v, c) for u, v in graph.edges for c in range(colours))
        for row, (u, v, c) in enumerate(clashes, start=len(graph)):
            rows[row, [u * colours + c, v * colours + c]] = 1
        least = np.zeros(size)
        least[[v * colours + c for c, v in enumerate(clique)]] = 1
        rules = LinearConstraint(rows, np.arange(rows.shape[0]) < len(graph), 1)
        if milp(np.zeros(size), constraints=rules, integrality=1, bounds=Bounds(least, 1)).success:
            return colours
    raise AssertionError("one colour a vertex always works")


def instances(family, count, seed):
    name, labels, vertices = family
    rng = random.Random(seed)
    for density in np.linspace(0.2, 0.8, count):
        graph = connected_gnp(vertices, density, rng)
        if name in ("correlation", "max-cut", "min-cut"):
            weights = [-2, -1, 1, 2] if name == "correlation" else [1, 2, 3]
            nx.set_edge_attributes(graph, {e: rng.choice(weights) for e in graph.edges}, "weight")
        problem = qgcir.from_networkx(graph, name, labels)
        colouring = name == "coloring"
        yield (
            problem,
            chromatic_number(graph) if colouring else brute_force(problem).exact_objective,
        )


def optimal_share(compiled, optimum, seed):
    reads = SimulatedAnnealingSampler().sample(compiled.bqm, num_reads=200, seed=seed)
    labellings = compiled.decoder.labellings(as_samples(reads, compiled.model.size).bits)
    optimal = (compiled.problem.objectives(labellings) - optimum).signs() == 0
    return float(np.mean(optimal & (compiled.problem.violations(labellings) == 0)))


def measured(cases, options, seed):
    """The model of each case, and its share of optimal reads."""
    models = [qgcir.compile(problem, **options) for problem, _ in cases]
    shares = [
        optimal_share(model, optimum, seed) if model.model.size else 1.0
        for model, (_, optimum) in zip(models, cases, strict=True)
    ]
    return models, shares


def marked(text, models):
    """In bold, if `--quadratize auto` or `--encoding auto` makes most of these models."""
    taken = [
        any(model.bqm == qgcir.compile(model.problem, encoding=way).bqm for way in ("log", "auto"))
        for model in models
    ]
    return f"**{text}**" if np.mean(taken) > 0.5 else text


def percentage(shares):
    mean = np.mean(shares)
    return f"{mean:.1%}" if 0 < mean < 0.02 else f"{mean:.0%}"


def colouring(graphs, seed):
    cases = list(instances(COLOURING, graphs or 20, seed))
    medians = "Median variables", "Median dynamic range"
    yield "Configuration", "Graphs solved", "Optimal reads", *medians
    for name, options in {**PAPER, **CHOICES, **PRESOLVE}.items():
        models, shares = measured(cases, options, seed)
        sizes = (
            round(statistics.median(model.report[key] for model in models))
            for key in ("variables", "dynamic_range")
        )
        yield marked(name, models), np.count_nonzero(shares), percentage(shares), *sizes


def costs(graphs, seed):
    families = [list(instances(family, graphs or 8, seed)) for family in COSTS.values()]
    yield "Configuration", *COSTS
    for name, options in CHOICES.items():
        results = (measured(cases, options, seed) for cases in families)
        yield name, *(marked(percentage(shares), models) for models, shares in results)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, help="by default 20 to colour, and 8 with costs")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for table in (colouring, costs):
        print_table(table(arguments.graphs, arguments.seed))


if __name__ == "__main__":
    main()
