"""What the names in an expression stand for: parameters, and facts about a graph and its pairs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from qgcir.base.diagnostics import Diagnostic
from qgcir.base.exact import Array, Rationals
from qgcir.problems.graph import Graph
from qgcir.problems.problem import at_ends, pair_keys

# One number, or one for each selected pair. Truth values are 1 and 0.
Value: TypeAlias = Fraction | Rationals

GRAPH_NAMES = ("n", "m", "total_weight")
# Unlike those, this name gives way to a parameter or an attribute.
LOOP_TOTAL = "total_loop_weight"


@dataclass(frozen=True, eq=False)
class GraphFacts:
    """Sums and look-ups over a graph, each computed when first needed."""

    graph: Graph

    @cached_property
    def totals(self) -> dict[str, Fraction]:
        sizes = Fraction(len(self.graph.names)), Fraction(len(self.graph.edges))
        weight = self.graph.edge_attributes["weight"].sum()
        return dict(zip(GRAPH_NAMES, (*sizes, weight), strict=True))

    @cached_property
    def degree(self) -> Rationals:
        return Rationals(np.bincount(self.graph.edges.ravel(), minlength=len(self.graph.names)))

    @cached_property
    def strength(self) -> Rationals:
        graph = self.graph
        return at_ends(graph.edges, graph.edge_attributes["weight"], len(graph.names))

    @cached_property
    def loop_weight(self) -> Rationals:
        return self.graph.loop_weights

    @cached_property
    def _keys(self) -> Array:
        return np.append(pair_keys(self.graph.edges), np.iinfo(np.int64).max)

    def edge_numbers(self, pairs: Array) -> Array:
        """The position of each pair among the edges, or -1 for a non-edge."""
        keys = pair_keys(pairs)
        positions = np.searchsorted(self._keys, keys)
        return np.where(self._keys[positions] == keys, positions, -1)


@dataclass(frozen=True, eq=False)
class Selection:
    """The pairs (u, v) that a block is about, and their positions among the edges.

    A selection of vertices holds each as the pair (v, v).
    """

    pairs: Array
    edge_numbers: Array
    is_of_vertices: bool = False

    @classmethod
    def of_vertices(cls, vertices: Array) -> Selection:
        return cls(np.column_stack([vertices, vertices]), np.full(len(vertices), -1), True)

    def __getitem__(self, keep: Array) -> Selection:
        return Selection(self.pairs[keep], self.edge_numbers[keep], self.is_of_vertices)

    def on_edges(self, values: Rationals) -> Rationals:
        """An edge attribute for each pair; 0 on a non-edge."""
        if not len(values):
            return Rationals.full(len(self.pairs), 0)
        return values[self.edge_numbers].where(self.edge_numbers >= 0, 0)


@dataclass(frozen=True, eq=False)
class Scope:
    """`facts` is None while the graph is being built, and `selection` outside a block."""

    parameters: Mapping[str, Fraction] = field(default_factory=dict)
    facts: GraphFacts | None = None
    selection: Selection | None = None
    labels: int | None = None
    # Evaluation adds to these.
    warnings: list[Diagnostic] = field(default_factory=list)

    @property
    def size(self) -> int:
        """The length of a value that is a vector."""
        return len(self.selection.pairs) if self.selection else 1

    def narrowed(self, keep: Array) -> Scope:
        return replace(self, selection=self.selection and self.selection[keep])
