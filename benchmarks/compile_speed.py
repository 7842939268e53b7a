"""Time to a finished BQM for the colouring decision problem, against peers, in one run.

Each peer starts from the same HUBO, already expanded and not timed, and only quadratizes.
qgcir is timed from the problem, bounds and report included. PyQUBO and qubovert are optional.
"""

import argparse
import importlib.util
import math
import warnings
from pathlib import Path

import dimod
import networkx as nx
from common import known, print_table, timed

import qgcir
from qgcir.readers import read_graph


def seconds(job, repeats=1):
    """The least processor time of some runs."""
    return min(timed(job)[1] for _ in range(repeats))


def with_dimod(hubo):
    return lambda: dimod.make_quadratic(hubo, 2, "BINARY")


def with_qubovert(hubo):
    import qubovert

    return qubovert.PUBO({tuple(sorted(term)): bias for term, bias in hubo.items()}).to_qubo


def with_pyqubo(hubo):
    import pyqubo

    bits = {variable: pyqubo.Binary(f"x{variable}") for variable in hubo.variables}
    terms = [math.prod((bits[v] for v in term), start=bias) for term, bias in hubo.items() if term]
    # A balanced sum, since PyQUBO recurses over the tree.
    while len(terms) > 1:
        terms = [sum(terms[at + 1 : at + 2], terms[at]) for at in range(0, len(terms), 2)]
    return lambda: terms[0].compile(strength=2).to_bqm()


PEERS = {"dimod": with_dimod, "pyqubo": with_pyqubo, "qubovert": with_qubovert}
TITLES = {"dimod": "`dimod.make_quadratic`", "pyqubo": "PyQUBO", "qubovert": "qubovert"}
PYQUBO_UP_TO = 8  # With 16 labels it had not finished after three minutes.


def column(graph, labels, peers):
    """Each tool's seconds, or why it has none."""

    def problem(color_cost):
        return qgcir.from_networkx(graph, labels=labels, params={"color_cost": color_cost})

    def ours(source, opt):
        out = qgcir.compile(source, opt=opt)
        return out.bqm, out.report

    decision, minimum = problem(0), problem(1)
    times = {
        "qgcir `-O0`": seconds(lambda: ours(decision, 0), 5),
        "qgcir `-O1`": seconds(lambda: ours(decision, 1), 5),
        "qgcir `-O1`, minimum colouring with its bounds": seconds(lambda: ours(minimum, 1), 5),
    }
    hubo = qgcir.compile(decision, "hubo", opt=0).hubo
    for name in peers:
        if not importlib.util.find_spec(name):
            times[TITLES[name]] = "not installed"
        elif name == "pyqubo" and labels > PYQUBO_UP_TO:
            times[TITLES[name]] = "not run"
        else:
            times[TITLES[name]] = seconds(PEERS[name](hubo))
    return times


def cells(tool, times):
    taken = times[tool]
    if isinstance(taken, str):
        return taken, ""
    if tool.startswith("qgcir"):
        return f"{1000 * taken:.1f} ms", ""
    return f"{taken:.3g} s", round(taken / times["qgcir `-O1`"])


def rows(graph, labels, peers):
    columns = [column(graph, count, peers) for count in labels]
    yield "Tool", *(head for count in labels for head in (f"{count} labels", "Times `-O1`"))
    for tool in columns[0]:
        yield tool, *(cell for times in columns for cell in cells(tool, times))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="without it, a random graph")
    parser.add_argument("--labels", type=int, nargs="+", default=[8, 16])
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.folder:
        graph = read_graph(known(arguments.folder)["DSJC125.1.col"]["path"])
    else:
        graph = nx.gnm_random_graph(125, 736, seed=1)
    print_table(rows(graph, arguments.labels, arguments.peers))


if __name__ == "__main__":
    main()
