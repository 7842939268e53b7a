"""Optimal reads after embedding, for each encoding and chain strength. This is simulation.

The mock stands in for a chip: Zephyr 6 with 4% of its qubits dead, and noise of 0.01. Chain
strengths are multiples of Ocean's uniform torque compensation. Reads are not repaired.
"""

import argparse
import random
import warnings
from dataclasses import replace

import numpy as np
from annealing_success import connected_gnp, instances
from dwave.embedding.chain_strength import uniform_torque_compensation

import qgcir
from qgcir.annealing.embedding import embed
from qgcir.annealing.hardware import ideal_hardware
from qgcir.annealing.mock import mock_qpu
from qgcir.decoding.sample_files import unembed

CHIP = ideal_hardware("zephyr", 6).with_dead_qubits(0.04, seed=0)
ENCODINGS = ("log", "one-hot", "domain-wall")
SUBMISSIONS, READS = 4, 50
# Problem, labels, vertices. They are small, since on larger ones no read is optimal.
FAMILIES = {
    "max-cut": ("max-cut", 2, 30),
    "coloring": ("coloring", None, 20),
    "max-3-cut": ("max-cut", 3, 9),
    "min-3-cut": ("min-cut", 3, 8),
    "correlation": ("correlation", 8, 8),
    "modularity": ("modularity", 4, 8),
}


def cases(family, count, seed):
    """Problems with their optima. Max cut's are the best that qgcir finds without a chip."""
    if family != "max-cut":
        yield from instances(FAMILIES[family], count, seed)
        return
    rng = random.Random(seed)
    for density in np.linspace(0.2, 0.8, count):
        problem = qgcir.from_networkx(connected_gnp(FAMILIES[family][2], density, rng), "max-cut")
        yield problem, qgcir.solve(problem).exact_objective


def optimal_share(compiled, optimum, embedding, mock):
    hits, problem = 0, compiled.problem
    for _ in range(SUBMISSIONS):
        samples, _ = unembed(mock.sample(embedding.bqm, num_reads=READS), embedding.chains)
        labellings = compiled.decoder.labellings(samples.bits)
        optimal = (problem.objectives(labellings) - optimum).signs() == 0
        hits += samples.counts[optimal & (problem.violations(labellings) == 0)].sum()
    return hits / (SUBMISSIONS * READS)


def measured(compiled, optimum, factors, mock):
    """The physical qubits, the share at the default strength, and that at each factor."""
    embedding = embed(compiled, CHIP)
    torque = uniform_torque_compensation(embedding.logical)
    variants = [embedding, *(replace(embedding, chain_strength=f * torque) for f in factors)]
    shares = [optimal_share(compiled, optimum, variant, mock) for variant in variants]
    return [embedding.physical_qubits, *shares]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--graphs", type=int, default=10)
    parser.add_argument("--seed", type=int, default=2, help="the defaults were chosen on seed 1")
    parser.add_argument("--factors", type=float, nargs="+", default=[0.25, 1])
    parser.add_argument("-O", type=int, default=2, dest="opt")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    mock = mock_qpu(CHIP, seed=arguments.seed, noise=0.01)
    heads = ["problem", "graphs", "encoding", "qubits", "default", *map(str, arguments.factors)]
    print(f"| {' | '.join(heads)} |\n{'| --- ' * len(heads)}|")
    for family in arguments.families:
        problems = list(cases(family, arguments.graphs, arguments.seed))
        for encoding in ["log"] if family == "max-cut" else ENCODINGS:
            rows = [
                measured(compiled, optimum, arguments.factors, mock)
                for problem, optimum in problems
                if (compiled := qgcir.compile(problem, "dwave", arguments.opt, encoding)).model.size
            ]
            qubits, *shares = np.mean(rows, axis=0)
            cells = [family, str(len(rows)), encoding, f"{qubits:.0f}"]
            print(f"| {' | '.join(cells + [f'{share:.1%}' for share in shares])} |", flush=True)


if __name__ == "__main__":
    main()
