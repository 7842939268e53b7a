"""Simulate a model's QAOA circuit without noise, and search for its angles."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from qgcir.base.deadline import NEVER, Deadline
from qgcir.base.diagnostics import QgcError, error, plural
from qgcir.base.exact import Array
from qgcir.circuits.mixers import CodeSet
from qgcir.ir import Terms, shapes
from qgcir.solving.qaoa.descent import descend
from qgcir.solving.qaoa.sites import mixed_together, mixer_matrix
from qgcir.targets.circuit import QaoaShape, cost_circuit
from qgcir.targets.circuit_angles import Angles, gamma_unit
from qgcir.targets.program import Program

MAX_QUBITS = 24
# The search may put so many amplitudes through a layer, and a layer costs at least the overhead.
_SEARCH_WORK = 11 * 10**7
_LAYER_OVERHEAD = 2**12
# With fewer runs than this the search would not get past its first probes.
_LEAST_RUNS = 8
_STATES_MIXED_AT_ONCE = 32
# Amplitudes times gates that Aer gets through in a few seconds.
_GATE_WORK = 10**9


class Simulation:
    """State number i has variable j in its bit j. `energies` has each state's, less the mean.

    `valid` has the numbers of the states that the mixer keeps to, or is None for all.
    """

    def __init__(self, program: Program) -> None:
        self._program = program
        self.energies = _spectrum(program.terms)
        sets = program.mixed_sets
        self.valid = _valid_states(sets) if program.has_invalid_states else None
        counts = (len(found.codes) for found in sets for _ in found.rows)
        self._blocks = mixed_together(counts, _STATES_MIXED_AT_ONCE)
        self._reached = slice(None) if self.valid is None else self.valid
        self._spectrum = self.energies[self._reached]
        self.runs = 0

    def probabilities(self, angles: Angles) -> tuple[Array, str]:
        """Each state's chance, and the simulator: Aer runs the emitted gates if that is quick."""
        layer, layers = cost_circuit(self._program), len(angles.gamma)
        shape = QaoaShape.plain(self._program, layers, angles).compacted()
        qubits, gates = shape.layer.qubits, len(layer.gates) + shape.after.mixer.gates
        if qubits <= MAX_QUBITS and layers * gates << qubits <= _GATE_WORK:
            found, simulator = self._by_gates(shape), "Aer"
        else:
            found, simulator = np.zeros(len(self.energies)), "Qiskit's Statevector"
            found[self._reached] = self._by_layers(angles)
        return found / found.sum(), simulator

    def mean_energy(self, angles: Angles) -> float:
        return float(self._by_layers(angles) @ self._spectrum)

    def best_angles(self, layers: int, deadline: Deadline = NEVER) -> Angles | None:
        """None if the circuit is so large that a search would take minutes, or time is up."""
        affordable = _SEARCH_WORK // (layers * (_LAYER_OVERHEAD + len(self._spectrum)))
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
        """On the valid states alone, with the cost layer as a diagonal, which is far quicker."""
        from qiskit.quantum_info import Operator, Statevector

        count, dims = len(self._spectrum), tuple(map(math.prod, self._blocks))
        state = Statevector(np.full(count, count**-0.5, dtype=complex), dims)
        for gamma, beta in zip(angles.gamma, angles.beta, strict=True):
            state = Statevector(state.data * np.exp(-1j * gamma * self._spectrum), dims)
            for number, block in enumerate(self._blocks):
                matrix = mixer_matrix(block[::-1], beta, complex)
                state = state.evolve(Operator(matrix, (len(matrix),), (len(matrix),)), [number])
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


def _valid_states(sets: Sequence[CodeSet]) -> Array:
    """Their numbers, with the first row's code changing fastest."""
    states = np.zeros(1, dtype=np.int64)
    for found in sets:
        for numbers in (1 << found.rows.astype(np.int64)) @ found.codes.T:
            states = np.add.outer(numbers, states).ravel()
    return states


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
