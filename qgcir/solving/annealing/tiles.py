"""Disjoint cliques on an annealer's graph, so that one submission holds several small models."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from qgcir.base.exact import Array
from qgcir.solving.annealing.cliques import SMALLEST_CLIQUE
from qgcir.solving.annealing.embedding import default_chain_strength
from qgcir.solving.annealing.hardware import Hardware
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program

# A search that knows nothing of the graph takes seconds for each clique.
_SEARCHED_TILES = 4


@dataclass(frozen=True, eq=False)
class Clique:
    """Qubit `qubits[i]` stands for variable `owners[i]`, and `couplers` join such i."""

    chains: list[list[int]]
    qubits: Array
    owners: Array
    couplers: Array

    @classmethod
    def of(cls, chains: list[list[int]], hardware: Hardware) -> Clique:
        qubits = np.concatenate(chains)
        inside = hardware.couplers[np.isin(hardware.couplers, qubits).all(axis=1)]
        order = np.argsort(qubits)
        owners = np.repeat(np.arange(len(chains)), list(map(len, chains)))
        return cls(chains, qubits, owners, order[np.searchsorted(qubits[order], inside)])

    def biases(self, logical: Any, strength: float) -> tuple[Array, Array, Array]:
        """h for the first qubits, and the couplers in use with their J, for a SPIN model.

        This is Ocean's `embed_bqm` as arrays, since that took longer than all else in a round.
        """
        size = logical.num_variables
        h, (rows, columns, j), _ = logical.to_numpy_vectors(range(size))
        owners = self.owners[self.owners < size]
        couplers = self.couplers[(self.couplers < len(owners)).all(axis=1)]
        table = np.zeros(size * size)
        table[np.minimum(rows, columns) * size + np.maximum(rows, columns)] = j
        low, high = np.sort(owners[couplers], axis=1).T
        cells = low * size + high
        shared = np.where(low == high, -strength, table[cells] / np.bincount(cells)[cells])
        return (h / np.bincount(owners))[owners], couplers[shared != 0], shared[shared != 0]


@dataclass(frozen=True, eq=False)
class ChipTiling:
    hardware: Hardware
    cliques: list[Clique]

    @classmethod
    def find(cls, hardware: Hardware, size: int, most: int, timeout: float) -> ChipTiling:
        """Up to `most` cliques of `size`, those with the shortest chains first."""
        found = _cliques(hardware, size, most, timeout)
        return cls(hardware, [Clique.of(chains, hardware) for chains in found])

    @property
    def report(self) -> dict[str, Any]:
        lengths = [len(chain) for clique in self.cliques for chain in clique.chains]
        return {
            "hardware": self.hardware.name,
            "hardware_qubits": self.hardware.qubits,
            "physical_qubits": sum(lengths),
            "chain_mean": float(np.mean(lengths)),
            "chain_variance": float(np.var(lengths)),
            "chain_max": max(lengths),
        }

    def place(
        self, programs: Sequence[Program], chain_strength: float | None
    ) -> tuple[Any, list[list[int]]]:
        """One SPIN model over the qubits, and the chains of each program's variables in turn.

        Each program is scaled to the hardware's ranges by itself, so none drowns another.
        """
        import dimod

        qubits: list[int] = []
        chains, parts = [], []
        for program, clique in zip(programs, self.cliques, strict=False):
            logical = quadratic_model(program.binary_terms).change_vartype("SPIN")
            strength = chain_strength or default_chain_strength(logical)
            h, couplers, j = clique.biases(logical, strength)
            scale = self.hardware.overshoot(h, j)
            parts.append((h / scale, couplers + len(qubits), j / scale))
            qubits += clique.qubits[: len(h)].tolist()
            chains += clique.chains[: program.model.size]
        h, couplers, j = map(np.concatenate, zip(*parts, strict=True))
        quadratic = (*np.ascontiguousarray(couplers.T), j)
        return dimod.BQM.from_numpy_vectors(h, quadratic, 0, "SPIN", variable_order=qubits), chains


def _cliques(hardware: Hardware, size: int, most: int, timeout: float) -> list[list[list[int]]]:
    import minorminer
    import networkx as nx
    from minorminer.busclique import find_clique_embedding

    def regular(graph: Any) -> Any:
        return find_clique_embedding(max(size, SMALLEST_CLIQUE), graph, use_cache=False, seed=1)

    def searched(graph: Any) -> Any:
        clique = nx.complete_graph(size)
        return minorminer.find_embedding(clique, graph, random_seed=1, timeout=timeout)

    def disjoint(find: Callable[[Any], Any]) -> Iterator[list[list[int]]]:
        graph = hardware.graph()
        while graph.number_of_edges() and len(found := find(graph)) >= size:
            chains = sorted((sorted(map(int, chain)) for chain in found.values()), key=len)[:size]
            yield chains
            graph.remove_nodes_from(qubit for chain in chains for qubit in chain)

    cliques = list(islice(disjoint(regular), most)) if hardware.topology else []
    if cliques or (hardware.topology and size >= SMALLEST_CLIQUE):
        return cliques
    return list(islice(disjoint(searched), min(most, _SEARCHED_TILES)))
