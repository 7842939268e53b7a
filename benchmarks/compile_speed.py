"""Time to a finished BQM for the colouring decision problem, against peers, in one run.

Each peer starts from the same HUBO, already expanded and not timed, and only quadratizes.
qgcir is timed from the problem, bounds and report included. PyQUBO and qubovert are optional.
"""

import argparse
import importlib.util
import math
import warnings

import dimod
import networkx as nx
from common import timed

import qgcir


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


PEERS = {"dimod": with_dimod, "qubovert": with_qubovert, "pyqubo": with_pyqubo}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", nargs="?", help="default: a random graph of DSJC125.1's size")
    parser.add_argument("--labels", type=int, default=16)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")

    def problem(color_cost):
        options = {"labels": arguments.labels, "params": {"color_cost": color_cost}}
        if arguments.graph:
            return qgcir.load(arguments.graph, **options)
        return qgcir.from_networkx(nx.gnm_random_graph(125, 736, seed=1), **options)

    def ours(source, opt):
        out = qgcir.compile(source, opt=opt)
        return out.bqm, out.report

    decision, minimum = problem(0), problem(1)
    own = {
        "-O0": seconds(lambda: ours(decision, 0), 5),
        "-O1": seconds(lambda: ours(decision, 1), 5),
        "-O1, minimum colouring": seconds(lambda: ours(minimum, 1), 5),
        "-O1, with reading and parsing": seconds(lambda: ours(problem(0), 1), 5),
    }
    for name, taken in own.items():
        print(f"qgcir {name:30}{taken * 1000:9.1f} ms")
    hubo = qgcir.compile(decision, "hubo", opt=0).hubo
    for name in arguments.peers:
        if not importlib.util.find_spec(name):
            print(f"{name}: not installed")
            continue
        taken = seconds(PEERS[name](hubo))
        ratios = ", ".join(f"{taken / mine:,.0f}" for mine in own.values())
        print(f"{name:36}{taken:9.2f} s   times each of ours: {ratios}", flush=True)


if __name__ == "__main__":
    main()
