"""The layers that `--layers auto` takes, beside the best number, in an exact noisy simulation.

Usage: python benchmarks/qaoa_layers.py
"""

import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
from common import decision_problem, print_table, weighted
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error

import qgcir
from qgcir.ir.codes import state_bits

RATES = (0.001, 0.003, 0.012)
DEPTHS = (1, 2, 3, 4, 6, 8, 10)


def optimal_share(out, layers, rate):
    """Each two-qubit gate is followed, at this `rate`, by one of the 15 Pauli errors."""
    noise, paulis = NoiseModel(), [a + b for a in "IXYZ" for b in "IXYZ"]
    chances = [1 - rate] + [rate / 15] * 15
    noise.add_all_qubit_quantum_error(pauli_error(list(zip(paulis, chances, strict=True))), "cx")
    circuit = out.qaoa(layers, "auto")
    circuit.save_probabilities(out.layout.final)
    simulator = AerSimulator(method="density_matrix", noise_model=noise, max_parallel_threads=1)
    found = simulator.run(circuit, shots=1).result().data()["probabilities"]
    labellings = out.decoder.labellings(state_bits(np.arange(len(found)), out.model.size))
    values = out.problem.objectives(labellings).floats()
    values[out.problem.violations(labellings) > 0] = np.inf
    return float(found[values == values.min()].sum())


def rows(chip):
    problems = {
        "Max cut, cubic": qgcir.from_networkx(nx.random_regular_graph(3, 8, 1), "max-cut"),
        "Max cut, complete": qgcir.from_networkx(weighted(nx.complete_graph(8), 1), "max-cut"),
        "K4, 4 colours": decision_problem(nx.complete_graph(4), 4),
    }
    yield "Problem", "CNOTs a layer", "Error", "3 layers", "`auto`", "Best"
    for name, problem in problems.items():
        for rate in RATES:
            couplers = (f"{a},{b},{rate}" for a, b in CouplingMap.from_line(8, False))
            chip.write_text("\n".join(["source,target,error", *couplers]))
            out = qgcir.compile(problem, "qiskit", device=chip, effort=1)
            auto = out.report["noise"]["best_layers"]
            shares = {layers: optimal_share(out, layers, rate) for layers in {auto, *DEPTHS}}
            cells = (f"{shares[p]:.1%} with {p}" for p in (auto, max(shares, key=shares.get)))
            yield name, out.report["cnots"], f"{rate:.1%}", f"{shares[3]:.1%}", *cells


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(rows(Path(folder, "chip.csv")))
