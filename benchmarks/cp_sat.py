"""Time each way for CP-SAT to state and search a problem, on random graphs."""

import random
import time

import networkx as nx
from common import print_table

import qgcir

EFFORT = 3.0


def graph(size, density, weights=(1,)):
    found, rng = nx.gnp_random_graph(size, density, seed=1), random.Random(2)
    nx.set_edge_attributes(found, {edge: rng.choice(weights) for edge in found.edges}, "weight")
    return found


def approaches():
    # In this process, so that starting a worker is not timed.
    from qgcir.solving.cp_sat.search import APPROACHES, search
    from qgcir.solving.cp_sat.task import Task

    built_in, parse = qgcir.from_networkx, qgcir.parse
    problems = {
        "max-cut, 32": built_in(graph(32, 0.3), "max-cut"),
        "max 3-cut, 22": built_in(graph(22, 0.4), "max-cut", labels=3),
        "2 equal parts, 40": built_in(graph(40, 0.12), "balanced-cut", labels=2),
        "8 equal parts, 24": built_in(graph(24, 0.2), "balanced-cut", labels=8),
        "modularity, 26": built_in(graph(26, 0.15), "modularity"),
        "correlation, 30": built_in(graph(30, 0.2, (-2, -1, 1, 2)), "correlation"),
        "teams of 3, 24": parse("size = 3; on edges { alpha = -1 }", graph=graph(24, 0.3)),
        "priced labels, 22": parse(
            "lambda = 2; on edges { alpha = weight }", graph=graph(22, 0.5, (-1, 1, 2, 3))
        ),
    }
    yield "problem, vertices", *(f"`{name}`" for name in APPROACHES), "by trials"
    for name, problem in problems.items():
        rival, cells = qgcir.solve(problem, "local").numbers(), [name]
        for approach in (*APPROACHES, None):
            effort, start = EFFORT if approach else len(APPROACHES) * EFFORT, time.process_time()
            task = Task(problem, problem.fewest_parts, rival, effort=effort, approach=approach)
            complete = search(task, lambda _: None).status == "complete"
            cells.append(f"{time.process_time() - start:.2f}" if complete else "-")
        yield cells


if __name__ == "__main__":
    print_table(approaches())
