"""Cut a small graph by variational imaginary-time evolution, on a simulator.

The method is that of McArdle et al., "Variational ansatz-based quantum simulation of imaginary
time evolution". A device would measure the overlaps that are taken from state vectors here.
"""

import networkx as nx
import numpy as np
from qiskit.circuit.library import real_amplitudes
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

import qgcir


def evolve(hamiltonian, time, steps, seed=1):
    """A circuit whose state follows exp(-time H)|+>, as closely as its angles allow."""
    qubits, matrix = hamiltonian.num_qubits, hamiltonian.to_matrix(sparse=True).real
    ansatz = real_amplitudes(qubits, reps=2, entanglement="linear")

    def state(angles):
        return Statevector(ansatz.assign_parameters(angles)).data.real

    # Near |+>. Exactly there, the symmetry between labels could hold the angles still.
    angles = np.random.default_rng(seed).normal(0, 0.1, ansatz.num_parameters)
    angles[:qubits] += np.pi / 2
    turns = np.eye(len(angles))
    for _ in range(steps):
        # The derivative by an RY's angle is half of the state with that angle turned by pi.
        tangents = np.array([state(angles + np.pi * turn) / 2 for turn in turns])
        # McLachlan's principle: the move of the angles that comes closest to -H|state>.
        metric = tangents @ tangents.T + 1e-2 * turns
        angles -= time / steps * np.linalg.solve(metric, tangents @ (matrix @ state(angles)))
    return ansatz.assign_parameters(angles)


if __name__ == "__main__":
    compiled = qgcir.compile(qgcir.from_networkx(nx.house_x_graph(), "max-cut"), target="qiskit")
    hamiltonian = compiled.hamiltonian()
    circuit = evolve(hamiltonian, time=6, steps=40)
    energy = Statevector(circuit).expectation_value(hamiltonian).real
    circuit.measure_all()
    solution = compiled.decode(StatevectorSampler(seed=1).run([circuit], shots=100).result())
    print(f"{circuit.num_qubits} qubits, simulated without noise, reach the energy {energy:.2f}")
    print(f"{-solution.objective} edges cut: {solution.labels}")
