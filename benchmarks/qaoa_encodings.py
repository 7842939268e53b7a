"""The three encodings under noiseless, simulated QAOA, with either mixer.

Usage: python benchmarks/qaoa_encodings.py
"""

from itertools import product

import networkx as nx
from common import decision_problem, print_table

import qgcir
from qgcir.solving.qaoa import sample_qaoa

ENCODINGS = {"log": "log", "domain-wall": "domain wall", "one-hot": "one-hot"}
HEAD = ("Problem", "Mixer", "Encoding", "Qubits", "CNOTs: start, cost, mixer")
COLUMNS = ("3 layers: CNOTs", "On heavy-hex", "Random", "1 layer", "3 layers", "3 layers, ramp")
TIMETABLE = """
graph { a -- b; a -- c; a -- d; a -- e; b -- c; b -- d; b -- e; c -- d; c -- e; d -- e }
labels <= { mon, tue, wed, thu, fri }
on edges { require different }
on a { allow mon, tue, wed }; on b { allow mon, wed, fri }; on c { allow tue, thu, fri }
on d { allow mon, wed, thu }; on e { allow tue, wed, fri }
"""


def cnots(compiled, layers):
    return compiled.qaoa(layers).count_ops().get("cx", 0)


def cells(problem, **options):
    compiled = qgcir.compile(problem, "qiskit", **options)
    routed = qgcir.compile(problem, "qiskit", device="heavy-hex:5", effort=3, **options)
    report = compiled.report
    parts = (report[f"{part}two_qubit_gates"] for part in ("start_", "", "mixer_"))
    runs = [
        sample_qaoa(compiled, layers=layers, angles=angles, seed=1).report
        for layers, angles in ((1, None), (3, None), (3, "ramp"))
    ]
    chances = [runs[0]["random_probability"], *(run["best_probability"] for run in runs)]
    counts = ", ".join(map(str, parts)), cnots(compiled, 3), cnots(routed, 3)
    return report["qubits"], *counts, *(f"{chance:.1%}" for chance in chances)


def rows():
    problems = {
        "Wheel of 5, 3 colours": decision_problem(nx.wheel_graph(5), 3),
        "K4, 4 colours": decision_problem(nx.complete_graph(4), 4),
        "Crossed house, max 3-cut": qgcir.from_networkx(nx.house_x_graph(), "max-cut", 3),
        "K5, 3 of 5 days allowed": qgcir.parse(TIMETABLE),
    }
    yield *HEAD, *COLUMNS
    for name, problem in problems.items():
        for number, (mixer, encoding) in enumerate(product(("x", "codes"), ENCODINGS)):
            found = cells(problem, encoding=encoding, mixer=mixer)
            yield "" if number else name, mixer, ENCODINGS[encoding], *found


if __name__ == "__main__":
    print_table(rows())
