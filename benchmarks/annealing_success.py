"""Raw simulated annealing on the emitted BQM, for each encoding and quadratization.

200 reads of 1,000 sweeps on the default schedule, with no repair and no recompiling.
"""

import argparse
import random
import statistics
import warnings

import networkx as nx
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

import qgcir
from qgcir.checking.partitions import brute_force
from qgcir.decoding.samples import as_samples

CONFIGURATIONS = {
    "-O0 log": {"opt": 0},
    "-O0 one-hot": {"opt": 0, "encoding": "one-hot"},
    "log (default)": {},
    **{
        f"log, {strategy}": {"quadratize": strategy}
        for strategy in ("minterms", "small", "single", "shared", "rosenberg")
    },
    "one-hot": {"encoding": "one-hot"},
    "domain-wall": {"encoding": "domain-wall"},
    "auto": {"encoding": "auto"},
    "-O2": {"opt": 2},
}
# Problem, labels, vertices.
FAMILIES = {
    "coloring": ("coloring", None, 20),
    "max-3-cut": ("max-cut", 3, 14),
    "max-4-cut": ("max-cut", 4, 12),
    "min-3-cut": ("min-cut", 3, 12),
    "correlation": ("correlation", 6, 11),
    "modularity": ("modularity", 4, 12),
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--graphs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", action="append", choices=CONFIGURATIONS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for family in arguments.families:
        cases = list(instances(FAMILIES[family], arguments.graphs, arguments.seed))
        print(f"\n{family}: graphs solved, mean share of optimal reads, median variables and range")
        for name in arguments.only or CONFIGURATIONS:
            models = [qgcir.compile(problem, **CONFIGURATIONS[name]) for problem, _ in cases]
            shares = [
                optimal_share(model, optimum, arguments.seed) if model.model.size else 1.0
                for model, (_, optimum) in zip(models, cases, strict=True)
            ]
            variables, spread = (
                statistics.median(model.report[key] for model in models)
                for key in ("variables", "dynamic_range")
            )
            solved = f"{np.count_nonzero(shares)}/{len(shares)}"
            print(
                f"  {name:16}{solved:>6}{np.mean(shares):8.1%}{variables:7.0f}{spread:12,.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
