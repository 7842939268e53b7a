"""Physical qubits at -O2 against -O0, for colouring random graphs, on an ideal Zephyr 12."""

import argparse
import statistics
import warnings

import networkx as nx
import numpy as np

import qgcir
from qgcir.bench.instances import connected_graph

LEVELS = {
    "-O0 log": {"opt": 0, "encoding": "log"},
    "-O0 one-hot": {"opt": 0, "encoding": "one-hot"},
    "-O2": {"opt": 2},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, default=13)
    parser.add_argument("--vertices", type=int, default=20)
    parser.add_argument("--timeout", type=float, default=20, help="seconds for each embedding")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    print(f"| density | {' | '.join(LEVELS)} |\n{'| --- ' * 4}|")
    rows = []
    for seed, density in enumerate(np.linspace(0.2, 0.8, arguments.graphs)):
        edges = connected_graph(arguments.vertices, density, np.random.default_rng(seed))
        problem = qgcir.from_networkx(nx.Graph(edges.tolist()))
        row = {name: qubits(problem, level, arguments.timeout) for name, level in LEVELS.items()}
        cells = ({None: "no fit", 0: "presolved"}.get(count, str(count)) for count in row.values())
        print(f"| {density:.2f} | {' | '.join(cells)} |", flush=True)
        rows.append(row)
    print(f"\npresolve solves {sum(row['-O2'] == 0 for row in rows)} of {len(rows)}")
    for name in list(LEVELS)[:-1]:
        ratios = [row["-O2"] / row[name] for row in rows if row["-O2"] and row[name]]
        median = f"{statistics.median(ratios):.3f}" if ratios else "unknown"
        unfit = sum(row[name] is None for row in rows)
        print(f"-O2 / {name}: median {median} on {len(ratios)} graphs; {unfit} do not fit")


def qubits(problem: qgcir.Problem, level: dict, timeout: float) -> int | None:
    try:
        return qgcir.compile(problem, **level).embed(embed_timeout=timeout).physical_qubits
    except qgcir.QgcError as failure:
        if failure.diagnostic.code != "no-embedding":
            raise
        return None


if __name__ == "__main__":
    main()
