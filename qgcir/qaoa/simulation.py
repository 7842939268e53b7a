"""Simulate a model's QAOA circuit without noise, and search for its angles."""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from qgcir.base.diagnostics import QgcError, error, plural
from qgcir.base.exact import Array
from qgcir.ir import Terms, shapes
from qgcir.qaoa.descent import descend
from qgcir.targets.circuit import QaoaShape, cost_circuit
from qgcir.targets.circuit_angles import Angles, gamma_unit
from qgcir.targets.program import Program

MAX_QUBITS = 24
# The search may put so many amplitudes through a layer, and a layer costs at least the overhead.
_SEARCH_WORK = 11 * 10**7
_LAYER_OVERHEAD = 2**12
# With fewer runs than this the search would not get past its first probes.
_LEAST_RUNS = 8
_MIXED_AT_ONCE = 5
# Amplitudes times gates that Aer gets through in a few seconds.
_GATE_WORK = 10**9


class Simulation:
    """State number i has variable j in its bit j. `energies` has each state's, less the mean."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.energies = _spectrum(program.terms)
        self.runs = 0

    def probabilities(self, angles: Angles) -> tuple[Array, str]:
        """Each state's chance, and the simulator: Aer runs the emitted gates if that is quick."""
        layer, size = cost_circuit(self._program).compacted(), self._program.model.size
        layers = len(angles.gamma)
        if layer.qubits <= MAX_QUBITS and layers * len(layer.gates) << layer.qubits <= _GATE_WORK:
            found, simulator = self._by_gates(QaoaShape(layer, size, layers, angles, False)), "Aer"
        else:
            found, simulator = self._by_layers(angles), "Qiskit's Statevector"
        return found / found.sum(), simulator

    def mean_energy(self, angles: Angles) -> float:
        return float(self._by_layers(angles) @ self.energies)

    def best_angles(self, layers: int, deadline: float = math.inf) -> Angles | None:
        """None if the circuit is so large that a search would take minutes, or time is up."""
        affordable = _SEARCH_WORK // (layers * (_LAYER_OVERHEAD + len(self.energies)))
        budget = min(30 + 50 * layers, affordable)
        if budget < _LEAST_RUNS:
            return None
        return descend(self.mean_energy, gamma_unit(self._program.terms), layers, budget, deadline)

    def _by_gates(self, shape: QaoaShape) -> Array:
        from qiskit_aer import AerSimulator

        from qgcir.targets.qiskit import qaoa_circuit

        circuit = qaoa_circuit(shape)
        circuit.save_probabilities(shape.end)
        # Aer's threads spin between gates, which is many times slower on a busy machine.
        simulator = AerSimulator(method="statevector", max_parallel_threads=1)
        result = simulator.run(circuit, shots=1).result()
        if not result.success:
            raise error("simulation", f"the simulator failed: {result.status}")
        self.runs += 1
        return np.asarray(result.data()["probabilities"])

    def _by_layers(self, angles: Angles) -> Array:
        """With the cost layer as the diagonal matrix that it equals, which is far quicker."""
        from qiskit.circuit.library import RXGate
        from qiskit.quantum_info import Operator, Statevector

        size = self._program.model.size
        state = Statevector(np.full(1 << size, 2 ** (-size / 2), dtype=complex))
        for gamma, beta in zip(angles.gamma, angles.beta, strict=True):
            state = Statevector(state.data * np.exp(-1j * gamma * self.energies))
            rotation = RXGate(2 * beta).to_matrix()
            for first in range(0, size, _MIXED_AT_ONCE):
                qubits = list(range(first, min(size, first + _MIXED_AT_ONCE)))
                state = state.evolve(Operator(reduce(np.kron, [rotation] * len(qubits))), qubits)
        self.runs += 1
        return np.asarray(np.square(np.abs(state.data)))


def too_many_qubits(program: Program) -> QgcError:
    """A refusal that names the sizes that would fit."""
    model, ancillas = program.model, program.decoder.ancillas
    vertices, bits = max(1, model.problem.size), max(1, shapes.code_bits(model.labels))
    choices = []
    if model.size <= MAX_QUBITS:
        choices.append(f"--ancillas {MAX_QUBITS - model.size}")
    if not model.code.binary and vertices * bits <= MAX_QUBITS:
        choices.append(f"--encoding log (about {vertices * bits} qubits)")
    if 1 <= (room := MAX_QUBITS // vertices) < bits:
        choices.append(f"these {vertices} vertices with --labels {1 << room}")
    fitting = min(MAX_QUBITS * vertices // model.size, vertices - 1)
    choices.append(f"about {plural(fitting, 'vertex', 'vertices')} with these labels")
    presolve = "-O2 may shrink the problem, and " if program.options.opt < 2 else ""
    return error(
        "too-many-qubits",
        f"the circuit has {model.size + ancillas:,} qubits, and the simulator takes {MAX_QUBITS}",
        help=f"what would fit: {', or '.join(choices)}; {presolve}--target dwave anneals any size",
    )


def _spectrum(terms: Terms) -> Array:
    """The Walsh-Hadamard transform of the coefficients, one spin at a time."""
    values = np.zeros(1 << terms.size)
    for monomials, coefficients in terms.by_degree.values():
        values[(1 << monomials.astype(np.int64)).sum(axis=1)] = coefficients.floats()
    for variable in range(terms.size):
        without, within = values.reshape(-1, 2, 1 << variable).transpose(1, 0, 2)
        without -= within
        within *= 2
        within += without
    return values
