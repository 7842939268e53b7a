"""Colour a small graph by the variational quantum eigensolver, on a simulator."""

import networkx as nx
import numpy as np
from qiskit.circuit.library import real_amplitudes
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from scipy.optimize import minimize

import qgcir


def vqe(hamiltonian, seed=1):
    """The circuit of least energy that a descent from random angles finds, and that energy."""
    ansatz = real_amplitudes(hamiltonian.num_qubits, reps=1, entanglement="linear")
    estimator, count = StatevectorEstimator(), ansatz.num_parameters
    # The parameter-shift rule: two more energies give a slope, on a device too.
    shifts = np.pi / 2 * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])

    def energy_and_slopes(angles):
        energies = estimator.run([(ansatz, hamiltonian, angles + shifts)]).result()[0].data.evs
        ahead, behind = np.split(energies[1:], 2)
        return energies[0], (ahead - behind) / 2

    start = np.random.default_rng(seed).uniform(0, 2 * np.pi, count)
    found = minimize(energy_and_slopes, start, jac=True, method="L-BFGS-B", tol=1e-4)
    return ansatz.assign_parameters(found.x), found.fun


if __name__ == "__main__":
    compiled = qgcir.compile(qgcir.from_networkx(nx.diamond_graph()), target="qiskit")
    circuit, energy = vqe(compiled.hamiltonian())
    circuit.measure_all()
    solution = compiled.decode(StatevectorSampler(seed=1).run([circuit], shots=100).result())
    print(f"{circuit.num_qubits} qubits, simulated without noise, reach the energy {energy:.2f}")
    print(f"{solution.labels_used} colours: {solution.labels}")
