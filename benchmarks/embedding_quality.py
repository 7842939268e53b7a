"""Our embeddings beside plain minorminer and Ocean's clique embedder, on the same graphs."""

import argparse
import warnings
from functools import partial

import minorminer
import networkx as nx
from common import print_table, timed
from minorminer.busclique import find_clique_embedding

import qgcir
from qgcir.solving.annealing.embedding import embed
from qgcir.solving.annealing.hardware import ideal_hardware


def max_cut(graph):
    return qgcir.compile(qgcir.from_networkx(graph, "max-cut"))


def colouring(graph, encoding):
    return qgcir.compile(qgcir.from_networkx(graph), encoding=encoding)


def cases():
    """A name, a model, a topology, and its share of dead qubits."""
    gnp = partial(nx.gnp_random_graph, seed=1)
    for vertices in (60, 100, 150):
        yield f"Max cut, gnp({vertices}, 0.5)", max_cut(gnp(vertices, 0.5)), "zephyr", 0
    yield "Max cut, K170", max_cut(nx.complete_graph(170)), "pegasus", 0
    yield "Max cut, gnp(80, 0.15)", max_cut(gnp(80, 0.15)), "zephyr", 0.04
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(18, 24))
    yield "Max cut, 18 by 24 grid", max_cut(grid), "pegasus", 0.04
    yield "Colouring gnp(16, 0.5), one-hot", colouring(gnp(16, 0.5), "one-hot"), "zephyr", 0.04


def our_chains(model, hardware, timeout):
    return dict(enumerate(embed(model, hardware, timeout=timeout, cache=False).chains))


def cell(find):
    chains, seconds = timed(find)
    lengths = [len(chain) for chain in chains.values()]
    return f"{f'{sum(lengths):,} / {max(lengths)}' if lengths else 'none'}, {seconds:.1f} s"


def rows(timeout):
    yield "Model", "Graph", "qgcir", "minorminer", "busclique"
    for name, model, topology, dead in cases():
        hardware = ideal_hardware(topology).with_dead_qubits(dead, seed=0)
        chip, edges = hardware.graph(), list(model.bqm.quadratic)
        finders = (
            partial(our_chains, model, hardware, timeout),
            partial(minorminer.find_embedding, edges, chip, random_seed=0, timeout=timeout),
            partial(find_clique_embedding, len(model.bqm), chip, seed=0, use_cache=False),
        )
        graph = hardware.name.capitalize() + (f", {dead:.0%} dead" if dead else "")
        yield name, graph, *map(cell, finders)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timeout", type=float, default=60)
    warnings.simplefilter("ignore", qgcir.QgcWarning)
    print_table(rows(parser.parse_args().timeout))


if __name__ == "__main__":
    main()
