"""The graph of an annealer's qubits, and the ranges of its biases."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error, suggest
from qgcir.base.exact import Array
from qgcir.problems.problem import components
from qgcir.solving.annealing import TOPOLOGIES
from qgcir.solving.annealing.composites import reverses_spins, solver_properties, structured_part

_LARGEST_SIZE = 64


@dataclass(frozen=True, eq=False)
class Hardware:
    """`couplers` are sorted pairs of qubits. `j_range` is the extended range, as chains use it.

    `topology` is a solver's property of that name, and empty for an unknown graph. Qubits are
    whole numbers: if a sampler calls them something else, qubit i is its `labels[i]`.
    """

    name: str
    couplers: Array
    h_range: tuple[float, float] = (-4.0, 4.0)
    j_range: tuple[float, float] = (-2.0, 1.0)
    topology: Mapping[str, Any] = field(default_factory=dict)
    labels: Sequence[Any] = ()

    @classmethod
    def of_sampler(cls, sampler: Any) -> Hardware:
        """The working graph of a structured dimod sampler, or of the one under a composite."""
        structured, properties = structured_part(sampler), solver_properties(sampler)
        edges = structured.edgelist
        labels = list(dict.fromkeys(label for edge in edges for label in edge))
        topology = structured.properties.get("topology", {})
        if all(isinstance(label, Integral) for label in labels):
            labels = []
        else:
            number = {label: qubit for qubit, label in enumerate(labels)}
            edges, topology = [(number[u], number[v]) for u, v in edges], {}
        couplers = _sorted_pairs(edges)
        low, high = properties.get("extended_j_range", properties.get("j_range", cls.j_range))
        if reverses_spins(sampler):  # Any coupler may then get the other sign.
            low, high = max(low, -high), min(high, -low)
        return cls(
            str(properties.get("chip_id", type(sampler).__name__)),
            couplers,
            properties.get("h_range", cls.h_range),
            (low, high),
            topology if _lie_on(couplers, topology) else {},
            labels,
        )

    @property
    def qubits(self) -> int:
        return len(np.unique(self.couplers))

    def graph(self) -> Any:
        """A new NetworkX graph. If the topology is known, Ocean's clique embedder takes it."""
        import networkx as nx
        from dwave import graphs

        couplers = list(map(tuple, self.couplers.tolist()))
        if not self.topology:
            return nx.Graph(couplers)
        qubits = np.unique(self.couplers).tolist()
        family = getattr(graphs, f"{self.topology['type']}_graph")
        return family(*self.topology["shape"], node_list=qubits, edge_list=couplers, data=False)

    def overshoot(self, h: Array, j: Array) -> float:
        """What a QPU's `auto_scale` divides biases by, so that they just fill its ranges."""
        ratios = [
            ratio
            for values, (low, high) in ((h, self.h_range), (j, self.j_range))
            for ratio in (values.min(initial=0) / low, values.max(initial=0) / high)
        ]
        return float(max(ratios)) or 1.0

    def with_dead_qubits(self, share: float | None, seed: int) -> Hardware:
        """Without a random `share` of the qubits, and without their couplers."""
        if not share:
            return self
        qubits = np.unique(self.couplers)
        dead = np.random.default_rng(seed).permutation(qubits)[: round(share * len(qubits))]
        couplers = self.couplers[~np.isin(self.couplers, dead).any(axis=1)]
        if not len(couplers):
            message = f"{self.name} has no coupler left with so many dead qubits"
            raise error("options", message, help="lower --dead-qubits")
        return replace(self, couplers=couplers)

    def mainland(self) -> Hardware:
        """The largest connected part."""
        qubits, numbered = np.unique(self.couplers, return_inverse=True)
        pairs = numbered.reshape(-1, 2)
        parts = components(len(qubits), pairs)
        is_inside = parts[pairs[:, 0]] == np.bincount(parts).argmax()
        return replace(self, couplers=self.couplers[is_inside])


def topology_size(topology: str, size: int | None) -> int:
    """`size`, once checked, or that of today's full-sized machines."""
    if topology not in TOPOLOGIES:
        remedy = suggest(str(topology), TOPOLOGIES)
        raise error("options", f"there is no topology `{topology}`", help=remedy)
    least = 2 if topology == "pegasus" else 1
    if size is not None and not least <= size <= _LARGEST_SIZE:
        message = f"the size of a {topology} graph must be from {least} to {_LARGEST_SIZE}"
        raise error("options", message, help=f"the default is {TOPOLOGIES[topology]}")
    return int(size or TOPOLOGIES[topology])


@cache
def ideal_hardware(topology: str, size: int | None = None) -> Hardware:
    """A Zephyr or Pegasus graph with no broken qubit."""
    size = topology_size(topology, size)
    shape = [size, 4] if topology == "zephyr" else [size]
    described = {"type": topology, "shape": shape}
    return Hardware(f"{topology} {size}", _lattice(topology, *shape), topology=described)


@cache
def _lattice(family: str, *shape: int) -> Array:
    from dwave import graphs

    return _sorted_pairs(getattr(graphs, f"{family}_graph")(*shape).edges)


def _lie_on(couplers: Array, topology: Any) -> bool:
    """Whether a sampler's claim to a topology holds. Ocean's clique embedder does not check."""
    try:
        lattice = _lattice(topology["type"], *topology["shape"])
    except (KeyError, TypeError, ValueError, AttributeError):
        return False
    return len(_sorted_pairs(np.concatenate([lattice, couplers]))) == len(lattice)


def _sorted_pairs(edges: Any) -> Array:
    pairs = np.array(
        edges if isinstance(edges, np.ndarray) else list(edges), dtype=np.int64
    ).reshape(-1, 2)
    return np.unique(np.sort(pairs, axis=1), axis=0)
