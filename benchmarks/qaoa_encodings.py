"""The three encodings under noiseless, simulated QAOA.

Usage: python benchmarks/qaoa_encodings.py
"""

import networkx as nx
from common import decision_problem

import qgcir
from qgcir.cli.console import table
from qgcir.qaoa import sample_qaoa

LAYERS = (1, 3)


def main():
    problems = {
        "5-cycle, 3 colours": decision_problem(nx.cycle_graph(5), 3),
        "wheel of 5, 3 colours": decision_problem(nx.wheel_graph(5), 3),
        "K4, 4 colours": decision_problem(nx.complete_graph(4), 4),
        "crossed house, max 3-cut": qgcir.from_networkx(nx.house_x_graph(), "max-cut", 3),
    }
    rows = [("problem", "encoding", "qubits", "CNOTs", "random", *(f"p = {p}" for p in LAYERS))]
    for name, problem in problems.items():
        for encoding in ("log", "domain-wall", "one-hot"):
            compiled = qgcir.compile(problem, "qiskit", encoding=encoding)
            runs = [sample_qaoa(compiled, layers=layers, seed=1).report for layers in LAYERS]
            chances = [runs[0]["random_probability"], *(run["best_probability"] for run in runs)]
            sizes = compiled.report["qubits"], compiled.report["cnots"]
            rows.append((name, encoding, *sizes, *(f"{chance:.1%}" for chance in chances)))
    print(table(rows))


if __name__ == "__main__":
    main()
