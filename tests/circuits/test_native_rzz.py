"""Layers with RZZ on all-to-all machines."""

import networkx as nx
import numpy as np
import pytest
from circuits.circuit_checks import assert_parities, energies, state_of, two_qubit_steps, weighted
from oracles import decision
from qiskit import QuantumCircuit

import qgcir

GRAPHS = [nx.petersen_graph(), nx.mycielski_graph(5), nx.complete_graph(8), nx.star_graph(6)]


@pytest.mark.parametrize("opt", [0, 1])
@pytest.mark.parametrize(("labels", "encoding"), [(2, "log"), (3, "one-hot"), (4, "domain-wall")])
def test_a_quadratic_term_is_one_gate_with_a_free_angle(opt, labels, encoding):
    problem = qgcir.from_networkx(weighted(nx.gnp_random_graph(12, 0.5, 1)), "max-cut", labels)
    out = qgcir.compile(problem, "qiskit", opt, encoding, gates="rzz")
    gates = [name for name, _ in two_qubit_steps(out.cost_layer("g"))]
    assert gates == ["rzz"] * out.ising.num_interactions
    assert (out.report["two_qubit_gates"], out.report["cnots"]) == (len(gates), 0)
    # A first-fit edge colouring takes fewer than twice the largest degree.
    assert out.report["two_qubit_depth"] < 2 * max(map(out.ising.degree, out.ising.variables))
    assert_parities(out)


@pytest.mark.parametrize("graph", GRAPHS, ids=str)
@pytest.mark.parametrize("labels", [3, 4, 5, 8, 11, 16])
def test_log_takes_the_gray_walk_or_fewer(graph, labels):
    plain, native = (qgcir.compile(decision(graph, labels), "qasm", gates=g) for g in ("cx", "rzz"))
    codes = 2 ** native.model.registers.shape[1]
    walk = (codes - 1) * graph.size() + (codes - 2) * graph.order()
    assert native.report["two_qubit_gates"] <= min(walk, plain.report["cnots"])
    assert_parities(native)


@pytest.mark.parametrize("bits", [2, 3, 4, 5])
def test_the_wires_of_a_register_walk_side_by_side(bits):
    out = qgcir.compile(
        decision(nx.cycle_graph(12), 2**bits), "qasm", gates="rzz", synthesis="shallow"
    )
    # The highest wire has half of the stops, each of two rounds of RZZ and at most `bits` CNOTs.
    assert out.report["two_qubit_depth"] <= 2 ** (bits - 1) * (2 + bits)


@pytest.mark.parametrize("seed", range(24))
def test_any_model_is_exact_and_no_longer(seed):
    graph = weighted(nx.gnp_random_graph(7, 0.7, seed), seed)
    name = ("coloring", "max-cut", "min-cut", "correlation")[seed % 4]
    problem = qgcir.from_networkx(graph, name, 7 if name == "coloring" else 3 + seed % 5)
    options = {"opt": seed % 3, "bound": "none" if seed % 8 == 4 else None}
    plain, native = (qgcir.compile(problem, "qasm", gates=g, **options) for g in ("cx", "rzz"))
    shallow = qgcir.compile(problem, "qasm", gates="rzz", synthesis="shallow", **options)
    assert native.report["two_qubit_gates"] <= plain.report["cnots"]
    assert_parities(native)
    assert_parities(shallow)


@pytest.mark.parametrize("library", ["qiskit", "pytket"])
@pytest.mark.parametrize(
    ("graph", "labels", "ancillas"), [(nx.complete_graph(3), 5, 0), (nx.path_graph(2), 16, 1)]
)
def test_the_state_is_right(graph, labels, ancillas, library):
    out = qgcir.compile(decision(graph, labels), library, gates="rzz", ancillas=ancillas)
    layer, size = out.cost_layer(0.37), out.model.size
    if library == "qiskit":
        circuit = QuantumCircuit(layer.num_qubits)
        circuit.h(range(size))
        circuit.compose(layer, inplace=True)
    else:
        circuit = type(layer)(layer.n_qubits)
        for qubit in range(size):
            circuit.H(qubit)
        circuit.append(layer)
    assert out.report["ancillas"] == ancillas
    expected = np.exp(-0.37j * energies(out)) / 2 ** (size / 2)
    assert np.allclose(state_of(circuit)[: 1 << size], expected)
