"""The search for three layers' angles, beside SciPy's COBYLA on Aer from the same ramp.

Both run on one core. Aer judges how far the mean energy falls below that of the start state.

Usage: python benchmarks/qaoa_speed.py
"""

import time

import networkx as nx
import numpy as np
from common import print_table, weighted
from qiskit_aer import AerSimulator
from scipy.optimize import minimize

import qgcir
from qgcir.base.threads import thread_limit
from qgcir.qaoa import choose_angles
from qgcir.targets.circuit_angles import gamma_unit, ramp, scaled_angles

LAYERS, RUNS = 3, 60


def mean_energy(out, angles):
    circuit = out.qaoa(angles=angles)
    circuit.save_expectation_value(out.hamiltonian(), circuit.qubits)
    simulator = AerSimulator(method="statevector", max_parallel_threads=1)
    return simulator.run(circuit, shots=1).result().data()["expectation_value"]


def by_cobyla(out, layers):
    def energy(values):
        return mean_energy(out, scaled_angles(values, gamma_unit(out.terms)))

    options = {"maxiter": RUNS, "rhobeg": 0.1}
    found = minimize(energy, ramp(layers), method="COBYLA", options=options)
    return scaled_angles(found.x, gamma_unit(out.terms))


def rows():
    cases = [
        ("Max cut, weighted", weighted(nx.gnp_random_graph(16, 0.5, 4), 4), 2),
        ("Max 3-cut", nx.gnp_random_graph(9, 0.5, 4), 3),
    ]
    # The first search loads the compiled code.
    choose_angles(qgcir.compile(qgcir.from_networkx(nx.path_graph(2), "max-cut"), "qiskit"))
    yield "Problem", "Qubits", "Fall: COBYLA", "Ours", "Times as fast"
    for name, graph, labels in cases:
        out = qgcir.compile(qgcir.from_networkx(graph, "max-cut", labels), "qiskit")
        start, falls, seconds = mean_energy(out, np.zeros((1, 2))), [], []
        for search in (by_cobyla, choose_angles):
            began = time.process_time()
            angles = search(out, LAYERS)
            seconds.append(time.process_time() - began)
            falls.append(f"{start - mean_energy(out, angles):.2f}")
        yield name, out.model.size, *falls, round(seconds[0] / seconds[1])


if __name__ == "__main__":
    with thread_limit(1):
        print_table(rows())
