"""The existing ways to put a cost layer on a device. Each gives (two-qubit gates, their depth)."""

import numpy as np
from pytket.architecture import Architecture
from pytket.circuit import OpType
from pytket.passes import (
    AutoRebase,
    DecomposeSwapsToCXs,
    DefaultMappingPass,
    KAKDecomposition,
    RemoveRedundancies,
)
from qgcir.passes.routing.swaps import line_strategy_plans
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes.routing.commuting_2q_gate_routing import (
    Commuting2qGateRouter,
    FindCommutingPauliEvolutions,
    SwapStrategy,
)

import qgcir

GAMMA = 0.3
LEVEL_3 = {"basis_gates": ["cx", "rz", "sx", "x"], "optimization_level": 3}


def size_of(circuit):
    return circuit.num_nonlocal_gates(), circuit.depth(lambda gate: len(gate.qubits) == 2)


def existing_routes(problem, device):
    routes = {**by_qiskit(problem, device), "pytket": by_pytket(problem, device)}
    if qgcir.compile(problem, "qiskit").terms.degree == 2:
        # Every device of the benchmark has a path that is long enough.
        routes["SWAP strategy"] = min(swap_strategy(problem))
    return routes


def by_qiskit(problem, device):
    """Each all-to-all layer through Qiskit's level 3, the best of three seeds."""
    compiled = {
        synthesis: qgcir.compile(problem, "qiskit", synthesis=synthesis)
        for synthesis in ("structured", "shallow", "ladders")
    }
    layers = {name: each.cost_layer(GAMMA) for name, each in compiled.items()}
    # In lexicographic order, neighbouring ladders cancel the most.
    terms = sorted(compiled["ladders"].hamiltonian().to_sparse_list(), key=lambda term: term[1])
    layers["evolution"] = evolution(terms, compiled["ladders"].model.size)
    return {
        f"Qiskit, {name}": min(
            size_of(transpile(layer, coupling_map=device, seed_transpiler=seed, **LEVEL_3))
            for seed in (1, 2, 3)
        )
        for name, layer in layers.items()
    }


def evolution(terms, qubits):
    circuit = QuantumCircuit(qubits)
    hamiltonian = SparsePauliOp.from_sparse_list(terms, qubits)
    circuit.append(PauliEvolutionGate(hamiltonian, GAMMA), circuit.qubits)
    return circuit


def by_pytket(problem, device):
    circuit = qgcir.compile(problem, "pytket").cost_layer(GAMMA)
    architecture = Architecture([(a, b) for a, b in device if a < b])
    for step in (
        DefaultMappingPass(architecture),
        DecomposeSwapsToCXs(architecture),
        KAKDecomposition(allow_swaps=False),
        RemoveRedundancies(),
        AutoRebase({OpType.CX, OpType.TK1}),
    ):
        step.apply(circuit)
    return circuit.n_2qb_gates(), circuit.depth_2q()


def swap_strategy(problem):
    """Qiskit's line SWAP strategy, with the vertices in their own order and in annealed ones.

    Qiskit leaves the order to its user, so the better orders are borrowed from qgcir.
    """
    compiled = qgcir.compile(problem, "qiskit")
    qubits = compiled.model.size
    terms = [term for term in compiled.hamiltonian().to_sparse_list() if len(term[1]) == 2]
    edges = np.array([pair for _, pair, _ in terms])
    plans = [
        plan
        for seed in (1, 2, 3)
        for plan in line_strategy_plans(edges, qubits, 4_000_000, np.random.default_rng(seed))
    ]
    colours = {(site, site + 1): site % 2 for site in range(qubits - 1)}
    colours |= {pair[::-1]: colour for pair, colour in colours.items()}
    router = Commuting2qGateRouter(SwapStrategy.from_line(list(range(qubits))), colours)
    manager = PassManager([FindCommutingPauliEvolutions(), router])
    line = {"coupling_map": CouplingMap.from_line(qubits), "initial_layout": list(range(qubits))}
    # Otherwise level 3 would drop the SWAPs and route again.
    line["routing_method"] = "none"
    sizes = []
    for sites in {tuple(plan.sites.tolist()) for plan in plans}:
        placed = [(pauli, [sites[v] for v in pair], weight) for pauli, pair, weight in terms]
        routed = manager.run(evolution(placed, qubits))
        sizes.append(size_of(transpile(routed, seed_transpiler=1, **line, **LEVEL_3)))
    return sorted(sizes)
