"""Independent checks that a cost layer is exp(-i gamma H)."""

import json

import networkx as nx
import numpy as np
from pytket import Circuit
from qiskit import qasm2, qasm3, qpy
from qiskit.quantum_info import Statevector

import qgcir
from qgcir.compiler.checking.parities import layer_faults

FORMATS = [("qiskit", {}), ("pytket", {}), ("qasm", {"version": 2}), ("qasm", {"version": 3})]


def weighted(graph, seed=0):
    """The graph with distinct signed weights, so that a misplaced angle shows."""
    graph, generator = nx.Graph(graph), np.random.default_rng(seed)
    for _, _, data in graph.edges(data=True):
        data["weight"] = int(generator.integers(1, 40)) * int(generator.choice([-1, 1])) / 8
    return graph


def energies(compiled):
    """The HUBO's value at each state, whose bit i is variable i."""
    states = np.arange(1 << compiled.model.size)
    total = np.zeros(len(states))
    for monomial, coefficient in compiled.hubo.items():
        mask = sum(1 << variable for variable in monomial)
        total += coefficient * (states & mask == mask)
    return total


def assert_parities(compiled):
    assert not any(layer_faults(compiled.model.circuit, compiled.terms).values())


def from_pytket(matrix):
    """A state or a unitary with qubit 0 least significant, as in Qiskit."""
    qubits = len(matrix).bit_length() - 1
    order = np.arange(len(matrix)).reshape((2,) * qubits).T.ravel()
    return matrix[np.ix_(*[order] * matrix.ndim)]


def qaoa_state(compiled, angles):
    """The QAOA state by plain linear algebra on the HUBO."""
    values = energies(compiled)
    states = np.arange(len(values))
    state = np.full(len(values), len(values) ** -0.5, dtype=complex)
    for gamma, beta in angles:
        state *= np.exp(-1j * gamma * values)
        for qubit in range(compiled.model.size):
            state = np.cos(beta) * state - 1j * np.sin(beta) * state[states ^ 1 << qubit]
    return state


def synthesized(problem, options, target="qasm"):
    """Compile at -O1 with these options for the last pass."""
    pipeline = qgcir.compile(problem, target).report["pipeline"].split(",synthesize")[0]
    return qgcir.compile(problem, target, pipeline=f"{pipeline},synthesize{{{options}}}")


def on_device(state, places, qubits):
    """The state of a device that has variable i on qubit `places[i]`, and |0> elsewhere."""
    states, spread = np.arange(len(state)), np.zeros(1 << qubits, dtype=complex)
    spread[sum((states >> variable & 1) << qubit for variable, qubit in enumerate(places))] = state
    return spread


def two_qubit_steps(circuit):
    """The name and the qubits of each two-qubit gate of a Qiskit circuit."""
    steps = (step for step in circuit.data if len(step.qubits) == 2)
    return [(s.name, tuple(circuit.find_bit(qubit).index for qubit in s.qubits)) for s in steps]


def reloaded(compiled, folder, **options):
    path = folder / "circuit"
    compiled.save(path, **options)
    if compiled.target == "qiskit":
        with path.open("rb") as stream:
            return qpy.load(stream)[0]
    if compiled.target == "pytket":
        return Circuit.from_dict(json.loads(path.read_text()))
    if options.get("version") == 3:
        return qasm3.loads(path.read_text())
    return qasm2.loads(path.read_text(), strict=True)


def state_of(circuit):
    if isinstance(circuit, Circuit):
        return from_pytket(circuit.get_statevector())
    return Statevector(circuit).data
