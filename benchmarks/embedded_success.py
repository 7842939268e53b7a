"""Optimal reads after embedding, for each encoding and chain strength. This is simulation.

The mock stands in for a chip: Zephyr 6 with 4% of its qubits dead, and noise of 0.01. Chain
strengths are multiples of Ocean's uniform torque compensation. Reads are not repaired.
"""

import argparse
import random
import statistics
import warnings
from dataclasses import replace

import networkx as nx
import numpy as np
from annealing_success import connected_gnp, instances
from common import print_table
from dwave.embedding.chain_strength import uniform_torque_compensation

import qgcir
from qgcir.solving.annealing.embedding import embed
from qgcir.solving.annealing.hardware import ideal_hardware
from qgcir.solving.annealing.mock import mock_qpu
from qgcir.targets.decoding.sample_files import unembed

CHIP = ideal_hardware("zephyr", 6).with_dead_qubits(0.04, seed=0)
ENCODINGS = ("log", "one-hot", "domain-wall")
SUBMISSIONS, READS = 4, 50
STRENGTHS = {0.5: "0.5", 1: "1 (Ocean)"}
# Problem, labels, vertices. They are small, since on larger ones no read is optimal.
FAMILIES = {
    "Max cut": ("max-cut", 2, 30),
    "Bisection": ("balanced-cut", 2, 12),
    "Colouring": ("coloring", None, 20),
    "Max 3-cut": ("max-cut", 3, 9),
    "Min 3-cut": ("min-cut", 3, 8),
    "Correlation": ("correlation", 8, 8),
    "Modularity in 4 parts": ("modularity", 4, 8),
}


def cases(family, count, seed):
    """Problems with their optima. Those of two-way cuts are the best found without a chip."""
    problem_name, labels, vertices = FAMILIES[family]
    if labels != 2:
        yield from instances(FAMILIES[family], count, seed)
        return
    rng = random.Random(seed)
    for density in np.linspace(0.2, 0.8, count):
        problem = qgcir.from_networkx(connected_gnp(vertices, density, rng), problem_name, labels=2)
        yield problem, qgcir.solve(problem).exact_objective


def optimal_share(compiled, optimum, embedding, mock):
    hits, problem = 0, compiled.problem
    for _ in range(SUBMISSIONS):
        samples, _ = unembed(mock.sample(embedding.bqm, num_reads=READS), embedding.chains)
        labellings = compiled.decoder.labellings(samples.bits)
        optimal = (problem.objectives(labellings) - optimum).signs() == 0
        hits += samples.counts[optimal & (problem.violations(labellings) == 0)].sum()
    return hits / (SUBMISSIONS * READS)


def measured(compiled, optimum, mock):
    """The physical qubits, and the share at each strength and at the default."""
    embedding = embed(compiled, CHIP)
    torque = uniform_torque_compensation(embedding.logical)
    variants = [replace(embedding, chain_strength=factor * torque) for factor in STRENGTHS]
    shares = [optimal_share(compiled, optimum, variant, mock) for variant in (*variants, embedding)]
    return [embedding.physical_qubits, *shares]


def rows(families, graphs, seed):
    mock = mock_qpu(CHIP, seed=seed, noise=0.01)
    shape = "Problem, vertices", "Graphs", "Encoding (**`auto`**)", "Mean qubits"
    yield *shape, *STRENGTHS.values(), "Default"
    for family in families:
        problems = [
            (problem, optimum, chosen.report["encoding"])
            for problem, optimum in cases(family, graphs, seed)
            if (chosen := qgcir.compile(problem, opt=2)).model.size
        ]
        automatic = statistics.mode(encoding for *_, encoding in problems)
        heading = f"{family}, {FAMILIES[family][2]}", len(problems)
        for encoding in ["log"] if FAMILIES[family][1] == 2 else ENCODINGS:
            results = [
                measured(qgcir.compile(problem, opt=2, encoding=encoding), optimum, mock)
                for problem, optimum, _ in problems
            ]
            qubits, *shares = np.mean(results, axis=0)
            name = f"**{encoding}**" if encoding == automatic else encoding
            yield *heading, name, round(qubits), *(f"{share:.1%}" for share in shares)
            heading = "", ""


def karate():
    """A larger bisection, on which the default is far from half of Ocean's strength."""
    problem = qgcir.from_networkx(nx.Graph(nx.karate_club_graph().edges), "balanced-cut", labels=2)
    out = qgcir.compile(problem, opt=2)
    half = uniform_torque_compensation(out.embed().logical) / 2
    for name, strength in (("the default", None), ("0.5", half)):
        answer = out.solve("mock", noise=0.01, reads=300, polish=False, chain_strength=strength)
        print(f"Karate at {name}: {answer.sampling['feasible_reads']} of 300 reads are feasible.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--graphs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=2, help="the defaults were chosen on seed 1")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print_table(rows(arguments.only, arguments.graphs, arguments.seed))
    karate()


if __name__ == "__main__":
    main()
