"""Physical qubits at -O2 against -O0, for colouring random graphs, on an ideal Zephyr 12."""

import argparse
import statistics
import warnings

import networkx as nx
import numpy as np
from common import print_table

import qgcir
from qgcir.bench.study import connected_graph

LEVELS = {
    "`-O0`, log": {"opt": 0, "encoding": "log"},
    "`-O0`, one-hot": {"opt": 0, "encoding": "one-hot"},
    "`-O2`": {"opt": 2},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, default=13)
    parser.add_argument("--vertices", type=int, default=20)
    parser.add_argument("--timeout", type=float, default=20, help="seconds for each embedding")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    counts = []

    def rows():
        yield "Density", *LEVELS
        for seed, density in enumerate(np.linspace(0.2, 0.8, arguments.graphs)):
            edges = connected_graph(arguments.vertices, density, np.random.default_rng(seed))
            problem = qgcir.from_networkx(nx.Graph(edges.tolist()))
            counts.append([qubits(problem, level, arguments.timeout) for level in LEVELS.values()])
            yield (
                f"{density:.2f}",
                *({None: "no fit", 0: "presolved"}.get(n, n) for n in counts[-1]),
            )

    print_table(rows())
    for column, name in enumerate(list(LEVELS)[:-1]):
        if ratios := [row[-1] / row[column] for row in counts if row[-1] and row[column]]:
            print(
                f"`-O2` over {name}: median {statistics.median(ratios):.1%} on {len(ratios)} graphs"
            )


def qubits(problem: qgcir.Problem, level: dict, timeout: float) -> int | None:
    try:
        return qgcir.compile(problem, **level).embed(embed_timeout=timeout).physical_qubits
    except qgcir.QgcError as failure:
        if failure.diagnostic.code != "no-embedding":
            raise
        return None


if __name__ == "__main__":
    main()
