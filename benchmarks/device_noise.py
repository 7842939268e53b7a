"""What fewer gates do to the chance of an optimal shot, in a noisy simulation. No QPU is used.

Usage: python benchmarks/device_noise.py      (needs qiskit-ibm-runtime, for its offline snapshots)
"""

import networkx as nx
from common import decision_problem, print_table
from qiskit import transpile
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeFez

import qgcir
from qgcir.solving.qaoa import sample_qaoa
from qgcir.solving.qaoa.sampling import share_of_shots
from qgcir.targets.decoding.samples import as_samples

LAYERS, SHOTS = 3, 20_000


def two_qubit_gates(circuit):
    return circuit.size(lambda step: len(step.qubits) == 2)


def routed_by_qiskit(problem, angles, backend):
    """The fewest gates that level 3 makes of our three all-to-all circuits, in three seeds each."""
    circuits = [
        qgcir.compile(problem, "qiskit", synthesis=synthesis).qaoa(angles=angles, measure=True)
        for synthesis in ("structured", "shallow", "ladders")
    ]
    routings = (
        transpile(circuit, backend, optimization_level=3, seed_transpiler=seed)
        for circuit in circuits
        for seed in range(3)
    )
    return min(routings, key=two_qubit_gates)


def rows():
    problems = {
        "K4, 4 colours": decision_problem(nx.complete_graph(4), 4),
        "Wheel of 5, 3 colours": decision_problem(nx.wheel_graph(5), 3),
        "Max cut, gnp(10, 0.5)": qgcir.from_networkx(nx.gnp_random_graph(10, 0.5, 1), "max-cut"),
    }
    backend = FakeFez()
    noisy = AerSimulator.from_backend(backend, method="density_matrix", seed_simulator=1)
    yield "Problem", "Qubits", "Random bits", "No noise", "Routed by Qiskit", "`device=backend`"
    for name, problem in problems.items():
        out = qgcir.compile(problem, "qiskit", device=backend)
        ideal, best = sample_qaoa(out, layers=LAYERS, seed=1).report, qgcir.solve(problem, "exact")
        row = [name, out.model.size]
        row += [f"{ideal[key]:.1%}" for key in ("random_probability", "best_probability")]
        ours = out.qaoa(angles=ideal["angles"], measure=True)
        for circuit in (routed_by_qiskit(problem, ideal["angles"], backend), ours):
            shots = as_samples(noisy.run(circuit, shots=SHOTS).result(), out.model.size)
            row.append(
                f"{two_qubit_gates(circuit)}, {share_of_shots(out.decoder, shots, best):.0%}"
            )
        yield row


if __name__ == "__main__":
    print_table(rows())
