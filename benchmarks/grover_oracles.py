"""The size of Grover oracles beside generic ones, and the oracle calls of adaptive search.

Usage: python benchmarks/grover_oracles.py

Every circuit is built, in CX and one-qubit gates, and counted in Qiskit.
"""

import math
import statistics
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from common import decision_problem, print_table, weighted

import qgcir
from qgcir.circuits.oracles.arithmetic import Computation
from qgcir.circuits.oracles.conditions import Condition
from qgcir.compiler.checking.oracle import traced_phases
from qgcir.targets.oracle_form import generic_oracle
from qgcir.targets.qiskit import layer_circuit

EXAMPLES = Path(__file__).parent.parent / "examples"
SEEDS = 20


def cases():
    graph = nx.gnm_random_graph(12, 30, seed=1)
    for labels in (2, 3, 4, 8):
        yield f"colouring with {labels} labels", decision_problem(graph, labels), "log"
    for labels in (2, 4):
        cut = qgcir.from_networkx(weighted(graph.copy(), 1), "max-cut", labels)
        yield f"weighted max {labels}-cut", cut, "log"
    yield "balanced 4-cut", qgcir.from_networkx(graph, "balanced-cut", 4), "log"
    yield "fewest colours, myciel3", qgcir.from_networkx(nx.mycielski_graph(4)), "log"
    yield "`exams.qgp`", qgcir.load(EXAMPLES / "exams.qgp"), "log"
    for encoding in ("one-hot", "domain-wall"):
        yield f"colouring with 4 labels, {encoding}", decision_problem(graph, 4), encoding


def over_parities(problem, encoding, scale, level):
    """The generic oracle with one addition a product of spins, whose test takes only CX."""
    terms = qgcir.compile(problem, "hubo", encoding=encoding).spin_terms
    work = Computation(terms.size)

    def fill(register):
        register.shift((terms.offset - scale.least) / scale.step)
        for (*others, last), value in terms:
            amount = value * (-1) ** (len(others) + 1) / scale.step
            odd = Condition((((last, True),),), tuple((other, last) for other in others))
            register.shift(amount)
            work.add(register, -2 * amount, odd)

    return work.negating(work.sign(scale.span, level, fill))


def sizes():
    yield ("Problem", "Qubits", "Generic", "CX", "Generic", "Generic, over spins")
    for name, problem, encoding in cases():
        out = qgcir.compile(problem, "grover", encoding=encoding)
        generic = generic_oracle(out)
        level = generic.scale.span // 8 + 1
        peers = generic.circuit(level), over_parities(problem, encoding, generic.scale, level)
        bits = np.random.default_rng(0).integers(0, 2, (8, generic.variables))
        assert np.allclose(*(traced_phases(peer, bits) for peer in peers))
        circuits = [out.oracle(), *(layer_circuit(peer, math.pi, "generic") for peer in peers)]
        widths = [circuit.num_qubits for circuit in circuits[:2]]
        yield (name, *widths, *(circuit.count_ops()["cx"] for circuit in circuits))


def searches():
    yield ("Vertices", "Optimal", "Calls to the best", "Calls in all", "Random guesses")
    for size in (10, 14, 18):
        problem = qgcir.from_networkx(weighted(nx.complete_graph(size), size), "max-cut", 2)
        out, optimum = qgcir.compile(problem, "grover"), qgcir.solve(problem, "exact").objective
        answers = [out.solve(seed=seed, polish=False, heuristic=False) for seed in range(SEEDS)]
        runs = [answer.sampling["rounds"][0]["grover"] for answer in answers]
        keys = ("oracle_calls_to_best", "oracle_calls", "random_guesses")
        found = f"{sum(answer.objective == optimum for answer in answers)} of {SEEDS}"
        yield (size, found, *(round(statistics.mean(run[key] for run in runs)) for key in keys))


def main():
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    print_table(sizes())
    print_table(searches())


if __name__ == "__main__":
    main()
