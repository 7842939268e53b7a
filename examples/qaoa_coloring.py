"""Colour a wheel of six vertices with the fewest colours, by QAOA on a simulator."""

import networkx as nx

import qgcir
from qgcir.solving.qaoa import sample_qaoa

compiled = qgcir.compile(qgcir.from_networkx(nx.wheel_graph(6)), target="qiskit")
size = compiled.report
print(f"{size['qubits']} qubits and {size['cnots']} CNOTs a layer")

run = sample_qaoa(compiled, layers=3, shots=100, seed=1)
solution = compiled.decode(run.samples.bits)
print(f"{solution.labels_used} colours: {solution.labels}")
print(
    f"A shot is optimal with a chance of {run.report['best_probability']:.1%}, "
    f"and a random guess with {run.report['random_probability']:.1%}."
)
print(f"This is {run.report['note']}.")

# The rim is an odd cycle, which needs three colours, and the hub needs a fourth.
assert solution.feasible
assert solution.labels_used == 4
