"""CNOTs, two-qubit depth and time of the cost layer: qgcir beside general optimisers.

Usage: python benchmarks/circuit_peers.py

Every tool gets the decision Hamiltonian, all-to-all connectivity and CX as its two-qubit gate.
Times are processor seconds for the synthesis alone, without building its input.
"""

import networkx as nx
from common import decision_problem, print_table, timed
from pytket.circuit import OpType
from pytket.passes import AutoRebase, FullPeepholeOptimise, GreedyPauliSimp
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler.passes import HLSConfig

import qgcir

GAMMA = 0.3
RUSTIQ = ("rustiq", {"preserve_order": False, "upto_phase": True})
CASES = [
    ("Petersen", nx.petersen_graph(), 2),
    ("myciel3", nx.mycielski_graph(4), 2),
    ("myciel3", nx.mycielski_graph(4), 3),
    ("myciel3", nx.mycielski_graph(4), 4),
    ("K8", nx.complete_graph(8), 3),
    ("myciel4", nx.mycielski_graph(5), 3),
]


def ours(problem):
    compiled = qgcir.compile(problem, "qasm")
    runs = [compiled.model.over_bits().over_spins() for _ in range(25)]
    times = sorted(timed(lambda model=model: compiled.passes[-1].apply(model))[1] for model in runs)
    return compiled.report["cnots"], compiled.report["two_qubit_depth"], times[len(times) // 2]


def by_qiskit(ladders, plugin):
    # In lexicographic order, neighbouring ladders cancel the most.
    terms = sorted(ladders.hamiltonian().to_sparse_list(), key=lambda term: term[1])
    circuit = QuantumCircuit(ladders.model.size)
    hamiltonian = SparsePauliOp.from_sparse_list(terms, circuit.num_qubits)
    circuit.append(PauliEvolutionGate(hamiltonian, GAMMA), circuit.qubits)
    options = {
        "basis_gates": ["cx", "rz", "sx", "x"],
        "optimization_level": 3,
        "seed_transpiler": 1,
        "hls_config": HLSConfig(PauliEvolution=[plugin]),
    }
    done, seconds = timed(lambda: transpile(circuit, **options))
    return done.count_ops()["cx"], done.depth(lambda gate: len(gate.qubits) == 2), seconds


def by_pytket(ladders):
    """GreedyPauliSimp alone, and then with the peephole pass that the best counts need."""
    circuit, spent = ladders.cost_layer(GAMMA, library="pytket"), 0.0
    for step in (GreedyPauliSimp(), FullPeepholeOptimise()):
        spent += timed(lambda step=step: step.apply(circuit))[1]
        counted = circuit.copy()
        AutoRebase({OpType.CX, OpType.TK1}).apply(counted)
        yield counted.n_2qb_gates(), counted.depth_2q(), spent


def cell(cnots, depth, seconds):
    milliseconds = f"{1000 * seconds:.1f}" if seconds < 0.01 else f"{1000 * seconds:,.0f}"
    return f"{cnots:,} / {depth:,} / {milliseconds}"


def rows():
    peers = "Qiskit level 3", "Rustiq", "GreedyPauliSimp", "then FullPeepholeOptimise"
    yield "Graph", "L", "qgcir", *peers
    # Qiskit loads its plugins at the first call, which is no part of a synthesis.
    by_qiskit(qgcir.compile(decision_problem(nx.path_graph(2), 2), "qiskit"), "default")
    for name, graph, bits in CASES:
        problem = decision_problem(graph, 2**bits)
        ladders = qgcir.compile(problem, "qiskit", synthesis="ladders")
        results = [ours(problem), by_qiskit(ladders, "default"), by_qiskit(ladders, RUSTIQ)]
        yield name, bits, *(cell(*result) for result in [*results, *by_pytket(ladders)])


if __name__ == "__main__":
    print_table(rows())
