"""Disjoint cliques on an annealer's graph, so that one submission holds several small models."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from qgcir.annealing.hardware import Hardware
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program

# Of uniform torque compensation. Small models are sparse, and weaker chains leave them more range.
_CHAIN_FACTOR = 0.5
# A search that knows nothing of the graph takes seconds for each clique.
_SEARCHED_TILES = 4
# Asked for fewer variables, minorminer 0.2.22's clique embedder can allocate without end.
_SMALLEST_REGULAR = 9


@dataclass(frozen=True, eq=False)
class Tiles:
    """Each of `cliques` is an EmbeddedStructure with a chain for each variable from 0."""

    hardware: Hardware
    cliques: list[Any]

    @classmethod
    def find(cls, hardware: Hardware, size: int, most: int, timeout: float) -> Tiles:
        """Up to `most` cliques of `size`, those with the shortest chains first."""
        from dwave.embedding import EmbeddedStructure

        cliques = []
        for chains in _cliques(hardware, size, most, timeout):
            inside = np.isin(hardware.couplers, np.concatenate(chains)).all(axis=1)
            couplers = hardware.couplers[inside].tolist()
            cliques.append(EmbeddedStructure(couplers, dict(enumerate(chains))))
        return cls(hardware, cliques)

    @property
    def report(self) -> dict[str, Any]:
        lengths = [len(chain) for clique in self.cliques for chain in clique.values()]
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

        whole, chains = dimod.BinaryQuadraticModel("SPIN"), []
        for program, clique in zip(programs, self.cliques, strict=False):
            logical = quadratic_model(program.spin_terms)
            strength = float(chain_strength or _chain_strength(logical))
            physical = clique.embed_bqm(logical, chain_strength=strength)
            physical.offset = 0
            physical.normalize(self.hardware.h_range, self.hardware.j_range)
            whole.update(physical)
            chains += [list(clique[variable]) for variable in range(program.model.size)]
        return whole, chains


def _chain_strength(logical: Any) -> float:
    from dwave.embedding.chain_strength import uniform_torque_compensation

    if not logical.num_interactions:
        return float(max(map(abs, logical.linear.values())) or 1)
    return _CHAIN_FACTOR * float(uniform_torque_compensation(logical))


def _cliques(hardware: Hardware, size: int, most: int, timeout: float) -> list[list[list[int]]]:
    import minorminer
    import networkx as nx
    from minorminer.busclique import find_clique_embedding

    def regular(graph: Any) -> Any:
        return find_clique_embedding(max(size, _SMALLEST_REGULAR), graph, use_cache=False, seed=1)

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
    if cliques or (hardware.topology and size >= _SMALLEST_REGULAR):
        return cliques
    return list(islice(disjoint(searched), min(most, _SEARCHED_TILES)))
