"""The chosen angles beside the ramp, on circuits too wide for a state vector.

Three simulations judge them, and none shares code with the search. A cell has how far the mean
energy falls below that of the start state: on the ramp, and with the chosen angles.

Usage: python benchmarks/qaoa_angles.py [WORD]    # only the rows with that word
"""

import sys
import warnings
from functools import reduce
from itertools import pairwise

import networkx as nx
import numpy as np
from common import decision_problem, print_table, timed, weighted
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit_aer import AerSimulator
from scipy.linalg import expm
from scipy.stats import binom

import qgcir
from qgcir.solving.qaoa import choose_angles
from qgcir.targets.circuit_angles import ramp_angles

BOND = 64
LAYERS = (1, 2, 3, 8)


def by_matrix_product(compiled, angles, bond=BOND):
    """Aer runs the emitted circuit."""
    circuit = on_a_line(compiled.qaoa(angles=angles))
    circuit.save_expectation_value(compiled.hamiltonian(), circuit.qubits)
    simulator = AerSimulator(
        method="matrix_product_state",
        matrix_product_state_max_bond_dimension=bond,
        matrix_product_state_truncation_threshold=1e-8,
        max_parallel_threads=1,
    )
    return simulator.run(circuit, shots=1).result().data()["expectation_value"]


def on_a_line(circuit):
    """Aer leaves the qubits that it swaps out of order, which costs far larger bonds."""
    local = circuit.copy_empty_like()
    for step in circuit.data:
        *firsts, last = (circuit.find_bit(qubit).index for qubit in step.qubits)
        way = [q for first in firsts for q in range(last, first, 1 if first > last else -1)]
        for pair in pairwise(way):
            local.swap(*pair)
        local.append(step.operation, [*firsts, way[-1] if way else last])
        for pair in pairwise(reversed(way)):
            local.swap(*pair)
    return local


def by_light_cones(compiled, angles):
    """Exact, for quadratic terms: each on a state vector of the qubits that can affect it."""
    terms = compiled.hamiltonian().to_sparse_list()
    graph = nx.Graph((*qubits, {"value": c.real}) for _, qubits, c in terms if len(qubits) == 2)
    total = sum(value.real for _, qubits, value in terms if not qubits)
    for *ends, value in graph.edges(data="value"):
        cone = graph.subgraph(nx.multi_source_dijkstra_path(graph, set(ends), len(angles)))
        cone = nx.convert_node_labels_to_integers(cone, label_attribute="qubit")
        circuit = QuantumCircuit(len(cone))
        circuit.h(circuit.qubits)
        for gamma, beta in angles:
            for u, v, coupling in cone.edges(data="value"):
                circuit.rzz(2 * gamma * coupling, u, v)
            circuit.rx(2 * beta, circuit.qubits)
        read = [place for place, qubit in cone.nodes(data="qubit") if qubit in ends]
        total += value * Statevector(circuit).expectation_value(SparsePauliOp("ZZ"), read).real
    return total


def by_symmetry(compiled, angles, twins=12):
    """Exact, where each run of so many qubits is interchangeable: a state is each run's sum."""
    runs, ones = compiled.model.size // twins, np.arange(twins + 1)
    sums = np.indices((twins + 1,) * runs).reshape(runs, -1).T
    bits = (sums[:, :, None] > np.arange(twins)).reshape(len(sums), -1).astype(np.int8)
    energies = compiled.bqm.energies((bits, range(bits.shape[1]))).reshape((twins + 1,) * runs)
    raising = np.diag(np.sqrt(ones[1:] * ones[:0:-1]), 1)
    state = reduce(np.multiply.outer, [np.sqrt(binom.pmf(ones, twins, 0.5))] * runs)
    for gamma, beta in angles:
        state = state * np.exp(-1j * gamma * energies)
        for _ in range(runs):
            state = np.tensordot(state, expm(-1j * beta * (raising + raising.T)), (0, 0))
    return float((np.abs(state) ** 2 * energies).sum())


def band(vertices, seed, reach=2):
    """A path with chords between near vertices, which a matrix-product state can follow."""
    rng, graph = np.random.default_rng(seed), nx.path_graph(vertices)
    chords = ((u, u + gap) for gap in range(2, reach + 1) for u in range(vertices - gap))
    graph.add_edges_from(chord for chord in chords if rng.random() < 0.6)
    return graph


def blown_up(graph, twins=12):
    """Each vertex becomes so many, with its neighbours."""
    return nx.from_numpy_array(np.kron(nx.to_numpy_array(graph), np.ones((twins, twins))))


def cases():
    """A name, a problem, options for compiling, the judge, and the layers that it can take."""
    cut, colour = qgcir.from_networkx, decision_problem
    cubic = weighted(nx.random_regular_graph(3, 100, 7), 7, 19)
    yield "max cut, cubic, weighted", cut(cubic, "max-cut"), {}, by_light_cones, (1, 2)
    chip = nx.convert_node_labels_to_integers(nx.hexagonal_lattice_graph(7, 8))
    yield "max cut, honeycomb", cut(chip, "max-cut"), {}, by_light_cones, (1, 2)
    paw = blown_up(weighted(nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3)]), 7, 19))
    yield "max cut, dense, weighted", cut(paw, "max-cut"), {}, by_symmetry, (1, 2, 3, 8)
    halves = cut(blown_up(nx.path_graph(4)), "balanced-cut")
    yield "balanced cut, dense", halves, {}, by_symmetry, (1, 2, 3, 8)
    one_hot, codes = {"encoding": "one-hot"}, {"mixer": "codes"}
    for name, problem, options, layers in [
        ("max cut, band, weighted", cut(weighted(band(48, 7, 3), 7, 19), "max-cut"), {}, (1, 2, 3)),
        ("max cut, path, weighted", cut(weighted(band(40, 7, 1), 7, 19), "max-cut"), {}, (3, 8)),
        ("3 colours, log", colour(band(20, 8), 3), {}, (1, 2, 3)),
        ("4 colours, log", colour(band(20, 9), 4), {}, (1, 2, 3)),
        ("5 colours, log, path", colour(band(14, 9, 1), 5), {}, (1, 2, 3)),
        ("3 colours, domain wall", colour(band(20, 10), 3), {"encoding": "domain-wall"}, (1, 2, 3)),
        ("3 colours, one-hot", colour(band(14, 11), 3), one_hot, (1, 2, 3)),
        ("3 colours, log, codes", colour(band(20, 8), 3), codes, (1, 2, 3)),
        ("3 colours, one-hot, codes", colour(band(14, 11), 3), one_hot | codes, (1, 2, 3)),
    ]:
        yield name, problem, options, by_matrix_product, layers


def rows(word=""):
    yield "Problem", "Qubits", "Judge", "1 layer", *LAYERS[1:]
    drift, times = 0, []
    for name, problem, options, judge, depths in cases():
        if word not in name:
            continue
        compiled = qgcir.compile(problem, "qiskit", synthesis="ladders", **options)
        start, cells = judge(compiled, [(0, 0)]), dict.fromkeys(LAYERS, "")
        for layers in depths:
            chosen, seconds = timed(lambda: choose_angles(compiled, layers))  # noqa: B023
            times.append(seconds)
            falls = []
            for angles in (ramp_angles(compiled.terms, layers), chosen):
                pairs = list(zip(angles.gamma, angles.beta, strict=True))
                falls.append(start - judge(compiled, pairs))
                if judge is by_matrix_product:
                    coarse = start - judge(compiled, pairs, BOND // 2)
                    drift = max(drift, abs(coarse / falls[-1] - 1))
            cells[layers] = " / ".join(f"{fall:.{int(abs(fall) < 100)}f}" for fall in falls)
        yield name, compiled.model.size, judge.__name__[3:].replace("_", " "), *cells.values()
    print(f"A search takes at most {max(times):.1f} s.")
    print(f"Halving the bond dimension of {BOND} changes no fall by more than {drift:.2%}.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    print_table(rows(*sys.argv[1:]))
