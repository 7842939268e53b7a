"""Every way to build a layer gives exp(-i gamma H), global phase included, in both libraries."""

import networkx as nx
import numpy as np
import pytest
import sympy
from circuits.circuit_checks import energies, from_pytket, synthesized, weighted
from oracles import decision
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator, Statevector

import qgcir

GAMMA = 0.3
TRIANGLE = weighted(nx.complete_graph(3))
PATH = nx.path_graph(3)

CASES = {
    "ladders": (qgcir.from_networkx(nx.complete_graph(3)), {"opt": 0}),
    "one-hot ladders": (qgcir.from_networkx(nx.path_graph(2)), {"opt": 0, "encoding": "one-hot"}),
    "hubs of one bit": (qgcir.from_networkx(weighted(nx.complete_graph(7)), "max-cut"), {}),
    "twisted walks": (qgcir.from_networkx(weighted(nx.complete_graph(4)), "max-cut", 4), {}),
    "spare codes": (decision(nx.complete_graph(4), 3), {}),
    "three bits": (decision(nx.path_graph(2), 7), {}),
    "four bits": (decision(nx.path_graph(2), 16), {}),
    "label count": (qgcir.from_networkx(TRIANGLE), {"bound": "none"}),
    "witnesses": (qgcir.from_networkx(PATH, "min-cut", 2), {}),
    "pins": (qgcir.from_networkx(weighted(nx.complete_graph(4)), "max-cut", 3), {"opt": 2}),
    "one-hot": (decision(nx.path_graph(2), 4), {"encoding": "one-hot"}),
    "domain wall": (qgcir.from_networkx(TRIANGLE, "max-cut", 3), {"encoding": "domain-wall"}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_unitary_in_both_libraries(case):
    problem, options = CASES[case]
    for_qiskit, for_pytket = (qgcir.compile(problem, t, **options) for t in ("qiskit", "pytket"))
    expected = np.diag(np.exp(-1j * GAMMA * energies(for_qiskit)))
    assert for_qiskit.report["cnots"] > 0
    assert np.allclose(Operator(for_qiskit.cost_layer(GAMMA)).data, expected)
    layer = for_pytket.cost_layer(GAMMA)
    assert np.allclose(from_pytket(layer.get_unitary()), expected)
    assert layer.n_2qb_gates() == for_pytket.report["cnots"]


def test_the_unitary_of_the_shallow_layer():
    compiled = synthesized(CASES["spare codes"][0], "goal=depth")
    expected = np.diag(np.exp(-1j * GAMMA * energies(compiled)))
    assert np.allclose(Operator(compiled.cost_layer(GAMMA)).data, expected)
    layer = compiled.cost_layer(GAMMA, library="pytket")
    assert np.allclose(from_pytket(layer.get_unitary()), expected)


@pytest.mark.parametrize(("bits", "ancillas"), [(4, 1), (5, 1), (5, 2), (6, 3)])
def test_ancillas_come_back_clean(bits, ancillas):
    problem = qgcir.parse(f"graph {{ a -- b }}\nlabels <= {2**bits}\non edges {{ alpha = 0.7 }}")
    compiled = qgcir.compile(problem, "qiskit", ancillas=ancillas)
    assert compiled.report["ancillas"] == ancillas
    codes = np.arange(4**bits)
    start = np.zeros(4**bits << ancillas, dtype=complex)
    start[codes] = np.random.default_rng(0).normal(size=len(codes))
    expected = start.copy()
    expected[codes] *= np.exp(-0.7j * GAMMA * (codes >> bits == codes % 2**bits))
    state = Statevector(start.copy())  # Qiskit 2.1 applies the global phase in place.
    assert np.allclose(state.evolve(compiled.cost_layer(GAMMA)).data, expected)
    if bits == 4:
        unitary = from_pytket(compiled.cost_layer(GAMMA, library="pytket").get_unitary())
        assert np.allclose(unitary @ start, expected)


def test_several_edges_share_the_ancillas():
    graph = weighted(nx.complete_graph(4))
    compiled = qgcir.compile(qgcir.from_networkx(graph, "max-cut", 32), "qiskit", ancillas=5)
    assert compiled.report["ancillas"] == 4
    layer = compiled.cost_layer(GAMMA)
    for labels in ([3, 3, 9, 9], [31, 0, 31, 31], [1, 2, 4, 8]):
        # Only the ancillas leave the basis, so a sparse state is enough.
        start = sum(label << 5 * vertex for vertex, label in enumerate(labels))
        cut = sum(w for u, v, w in graph.edges(data="weight") if labels[u] != labels[v])
        assert evolve_sparse(layer, start) == {start: pytest.approx(np.exp(1j * GAMMA * cut))}


def evolve_sparse(circuit, start):
    state = {start: np.exp(1j * circuit.global_phase)}
    for gate in circuit.data:
        qubits, matrix, after = [circuit.find_bit(q).index for q in gate.qubits], gate.matrix, {}
        for basis, amplitude in state.items():
            column = sum((basis >> qubit & 1) << place for place, qubit in enumerate(qubits))
            for row in np.flatnonzero(matrix[:, column]).tolist():
                flips = sum(((row ^ column) >> place & 1) << q for place, q in enumerate(qubits))
                after[basis ^ flips] = after.get(basis ^ flips, 0) + matrix[row, column] * amplitude
        state = {basis: amplitude for basis, amplitude in after.items() if abs(amplitude) > 1e-9}
    return state


@pytest.mark.parametrize("opt", [0, 1])
def test_the_angle_is_not_off_by_two(opt):
    problem = qgcir.parse("graph { a -- b }\nlabels <= 2\non edges { alpha = 0.7 }")
    expected = np.diag([np.exp(-0.21j), 1, 1, np.exp(-0.21j)])
    gamma = Parameter("g")
    layer = qgcir.compile(problem, "qiskit", opt).cost_layer(gamma)
    assert np.allclose(Operator(layer.assign_parameters({gamma: 0.3})).data, expected)
    layer = qgcir.compile(problem, "pytket", opt).cost_layer(sympy.Symbol("g"))
    layer.symbol_substitution({sympy.Symbol("g"): 0.3})
    assert np.allclose(layer.get_unitary(), expected)


def test_bqm_ising_and_pauli_energies_agree_on_every_state():
    problem = qgcir.from_networkx(TRIANGLE, "max-cut", 3)
    annealer = qgcir.compile(problem, "dwave", encoding="domain-wall")
    circuit = qgcir.compile(problem, "qiskit", encoding="domain-wall")
    bits = np.arange(64)[:, None] >> np.arange(6) & 1
    expected = annealer.bqm.energies((bits, range(6)))
    assert any(annealer.ising.linear.values())
    assert np.allclose(annealer.ising.energies((2 * bits - 1, range(6))), expected)
    for compiled in (annealer, circuit):
        assert np.allclose(compiled.hamiltonian().to_matrix(), np.diag(expected))
        matrix = compiled.hamiltonian(library="pytket").to_sparse_matrix().toarray()
        assert np.allclose(from_pytket(matrix), np.diag(expected))


def test_the_hamiltonian_keeps_odd_terms_of_higher_degree():
    compiled = qgcir.compile(decision(nx.path_graph(2), 7), "pytket")
    assert 3 in compiled.terms.by_degree
    matrix = compiled.hamiltonian().to_sparse_matrix().toarray()
    assert np.allclose(from_pytket(matrix), np.diag(energies(compiled)))
