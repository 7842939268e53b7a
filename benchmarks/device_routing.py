"""Two-qubit gates and depth of one cost layer on a device: qgcir beside the existing routes.

Usage: python benchmarks/device_routing.py [tuned] [held-out] [depth] [large] [--effort N]

With no table named, it makes all four. Gates are counted on the emitted circuits, and seconds are
the processor's, for the whole compile once the search's kernels are compiled.
"""

import argparse
import resource
import warnings
from statistics import geometric_mean

import networkx as nx
from common import decision_problem, print_table, timed
from qiskit.transpiler import CouplingMap
from routing_peers import GAMMA, by_qiskit, existing_routes, size_of, swap_strategy

import qgcir

# A name, a graph and the number of labels: 2 is max cut, and None is minimum colouring.
TUNED = [
    ("3-regular, 40", nx.random_regular_graph(3, 40, seed=1), 2),
    ("gnp(20, 0.5)", nx.gnp_random_graph(20, 0.5, seed=1), 2),
    ("K16", nx.complete_graph(16), 2),
    ("Petersen", nx.petersen_graph(), 4),
    ("myciel3", nx.mycielski_graph(4), 4),
    ("myciel3", nx.mycielski_graph(4), 8),
    ("K8", nx.complete_graph(8), 8),
    ("myciel4", nx.mycielski_graph(5), 8),
    ("gnp(16, 0.5)", nx.gnp_random_graph(16, 0.5, seed=1), 4),
]
HELD_OUT = [
    ("dodecahedron", nx.dodecahedral_graph(), 3),
    ("gnp(14, 0.4)", nx.gnp_random_graph(14, 0.4, seed=7), 5),
    ("icosahedron", nx.icosahedral_graph(), 6),
    ("Chvátal", nx.chvatal_graph(), None),
]
LARGE = [
    ("3-regular, 150", nx.random_regular_graph(3, 150, seed=2), 2),
    ("gnp(50, 0.15)", nx.gnp_random_graph(50, 0.15, seed=2), 8),
]


def problem_of(graph, labels):
    return decision_problem(graph, labels) if labels else qgcir.from_networkx(graph)


def devices(problem):
    qubits = qgcir.compile(problem, "qiskit").model.size
    return {
        "Heavy-hex": CouplingMap.from_heavy_hex(9),
        "Grid": CouplingMap.from_grid(10, 12),
        "Line": CouplingMap.from_line(qubits),
    }


def ours(problem, device, **options):
    compiled, seconds = timed(lambda: qgcir.compile(problem, "qiskit", device=device, **options))
    layer = compiled.cost_layer(GAMMA)
    couplers = {frozenset(pair) for pair in device}
    pairs = ({layer.find_bit(qubit).index for qubit in gate.qubits} for gate in layer.data)
    assert all(pair in couplers for pair in pairs if len(pair) == 2)
    return size_of(layer), seconds


def cell(size):
    return "{:,} / {:,}".format(*size)


def against_routes(cases, options):
    gates, depths, times = {}, {}, []

    def compared(problem, labels, kind, device):
        routes = existing_routes(problem, device)
        peer = min(routes, key=routes.get)
        size, seconds = ours(problem, device, **options)
        times.append(seconds)
        gates.setdefault(kind, []).append(size[0] / routes[peer][0])
        if labels != 2:
            depths.setdefault(kind, []).append(size[1] / routes[peer][1])
        return cell(routes[peer]) + ("†" if peer == "SWAP strategy" else ""), cell(size)

    def rows():
        heads = "Heavy-hex: route", "qgcir", "Grid: route", "qgcir", "Line: route", "qgcir"
        yield "Graph", "Labels", *heads
        for name, graph, labels in cases:
            problem = problem_of(graph, labels)
            pairs = (compared(problem, labels, *device) for device in devices(problem).items())
            yield name, labels or "fewest", *(figure for pair in pairs for figure in pair)

    def summary():
        means = "Gates: geometric mean", "Worst", "Colouring depth: geometric mean", "Worst"
        yield "qgcir over the route", *means
        for kind in gates:
            figures = (f(ratios[kind]) for ratios in (gates, depths) for f in (geometric_mean, max))
            yield kind, *(f"{figure:.2f}" for figure in figures)

    print_table(rows())
    print_table(summary())
    print(f"A case takes {min(times):.0f} to {max(times):.0f} s of processor time.")


def depth_goal(options):
    yield "Graph", "Line SWAP strategy", "qgcir: heavy-hex", "Grid", "Line"
    for name, graph, labels in TUNED[:3]:
        problem = problem_of(graph, labels)
        peer = min(swap_strategy(problem), key=lambda size: size[1])
        sizes = (
            ours(problem, device, synthesis="shallow", **options)[0]
            for device in devices(problem).values()
        )
        yield name, cell(peer), *map(cell, sizes)


def large(options):
    from qiskit_ibm_runtime.fake_provider import FakeFez

    device = FakeFez().coupling_map
    yield "Graph", "Labels", "Qiskit", "qgcir", "Seconds", "Peak memory, MB"
    for name, graph, labels in LARGE:
        problem = problem_of(graph, labels)
        size, seconds = ours(problem, device, **options)
        # Linux counts in kilobytes. The peak is that of the whole run so far.
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        peer = min(by_qiskit(problem, device).values())
        yield name, labels, cell(peer), cell(size), f"{seconds:.0f}", peak


TABLES = {
    "large": lambda options: print_table(large(options)),
    "tuned": lambda options: against_routes(TUNED, options),
    "held-out": lambda options: against_routes(HELD_OUT, options),
    "depth": lambda options: print_table(depth_goal(options)),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--effort", type=int)
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - TABLES.keys():
        parser.error(f"there is no table {min(unknown)}")
    # Some of these graphs need more colours than they get, which changes no gate.
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    ours(decision_problem(nx.wheel_graph(5), 4), CouplingMap.from_grid(4, 4), effort=1)
    for name in arguments.tables or TABLES:
        TABLES[name]({"effort": arguments.effort})


if __name__ == "__main__":
    main()
