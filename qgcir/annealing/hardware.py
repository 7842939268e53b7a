"""The graph of an annealer's qubits, and the ranges of its biases."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from qgcir.annealing import TOPOLOGIES
from qgcir.base.diagnostics import error, suggest
from qgcir.base.exact import Array

_LARGEST_SIZE = 64


@dataclass(frozen=True, eq=False)
class Hardware:
    """`couplers` are sorted pairs of qubits. `j_range` is the extended range, as chains use it."""

    name: str
    couplers: Array
    h_range: tuple[float, float] = (-4.0, 4.0)
    j_range: tuple[float, float] = (-2.0, 1.0)

    @classmethod
    def of_sampler(cls, sampler: Any) -> Hardware:
        """The working graph of a structured dimod sampler."""
        properties = sampler.properties
        return cls(
            str(properties.get("chip_id", type(sampler).__name__)),
            _sorted_pairs(sampler.edgelist),
            properties.get("h_range", cls.h_range),
            properties.get("extended_j_range", properties.get("j_range", cls.j_range)),
        )

    @property
    def qubits(self) -> int:
        return len(np.unique(self.couplers))


def topology_size(topology: str, size: int | None) -> int:
    """`size`, once checked, or that of today's full-sized machines."""
    if topology not in TOPOLOGIES:
        remedy = suggest(str(topology), TOPOLOGIES)
        raise error("options", f"there is no topology `{topology}`", help=remedy)
    least = 2 if topology == "pegasus" else 1
    if size is not None and not least <= size <= _LARGEST_SIZE:
        message = f"the size of a {topology} graph must be from {least} to {_LARGEST_SIZE}"
        raise error("options", message, help=f"the default is {TOPOLOGIES[topology]}")
    return size or TOPOLOGIES[topology]


@cache
def ideal_hardware(topology: str, size: int | None = None) -> Hardware:
    """A Zephyr or Pegasus graph with no broken qubit."""
    from dwave import graphs

    size = topology_size(topology, size)
    graph = graphs.zephyr_graph(size) if topology == "zephyr" else graphs.pegasus_graph(size)
    return Hardware(f"{topology} {size}", _sorted_pairs(graph.edges))


def _sorted_pairs(edges: Any) -> Array:
    pairs = np.array(list(edges), dtype=np.int64).reshape(-1, 2)
    return np.unique(np.sort(pairs, axis=1), axis=0)
