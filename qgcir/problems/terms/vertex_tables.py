"""A table for each vertex: what each label costs it, and the labels that it may not take."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from qgcir.base.exact import Array, Rationals, is_table, largest, widen, within
from qgcir.base.keyed_text import Section, printable, table_text
from qgcir.problems.terms.base import About, Kind


@dataclass(frozen=True, eq=False)
class VertexTables(Kind):
    forbidden: Array
    vertex_costs: Rationals

    features: ClassVar = {
        "forbidden-labels": About("`allow` and `forbid`", "forbid", True),
        "vertex-costs": About("costs on a vertex's label", "cost", True),
    }
    keys = ("forbidden", "vertex-costs")

    @property
    def numerators(self) -> Array:
        """A vertex-by-label table of the costs, over their denominator, in a type for any sum."""
        shape = len(self.names), len(self.label_names)
        if not len(self.vertex_costs):
            return np.zeros(shape, np.int64)
        costs = self.vertex_costs.numerators
        return widen(costs, largest(costs) * len(self.names)).reshape(shape)

    def present(self) -> dict[str, object]:
        return {"forbidden-labels": len(self.forbidden), "vertex-costs": len(self.vertex_costs)}

    def objectives(self, labellings: Array) -> Rationals | int:
        if not len(self.vertex_costs):
            return 0
        paid = self.numerators[np.arange(len(self.names)), self.named(labellings)]
        return Rationals(paid.sum(axis=1), self.vertex_costs.denominator)

    def violations(self, labellings: Array) -> Array:
        vertices, labels = self.forbidden.T
        return np.asarray((labellings[:, vertices] == labels).sum(axis=1))

    def breaches(self, labelling: Array) -> Iterator[str]:
        vertices, labels = self.forbidden.T
        for vertex, label in self.forbidden[labelling[vertices] == labels].tolist():
            yield f"{self.names[vertex]} must not take {self.label_names[label]}"

    def relabelled(self, target: Array, size: int) -> dict[str, Any]:
        rows = np.column_stack([target[self.forbidden[:, 0]], self.forbidden[:, 1]])
        costs, labels = self.vertex_costs, len(self.label_names)
        if len(costs):
            kept = np.repeat(target >= 0, labels)
            costs = costs[kept].sum_by(cells_of(target, labels)[kept], size * labels)
        return {
            "forbidden": np.unique(rows[rows[:, 0] >= 0], axis=0),
            "vertex_costs": costs if costs.signs().any() else Rationals.of([]),
        }

    def label_traits(self) -> Iterator[Array]:
        barred = np.zeros((len(self.names), len(self.label_names)), bool)
        barred[tuple(self.forbidden.T)] = True
        yield barred
        if len(self.vertex_costs):
            yield self.numerators

    def faults(self) -> Iterator[str]:
        rows, size, labels = self.forbidden, len(self.names), len(self.label_names)
        if not (
            is_table(rows, 2) and within(rows[:, 0], 0, size) and within(rows[:, 1], 0, labels)
        ):
            yield "`forbidden` must be pairs of a vertex and a label that has a name"
        if (np.diff(rows[:, 0] * labels + rows[:, 1]) <= 0).any():
            yield "`forbidden` must be sorted and distinct"
        costs = self.vertex_costs
        if len(costs) not in (0, size * labels) or (costs.signs() < 0).any():
            yield "`vertex-costs` needs a cost of 0 or more for each named label of each vertex"

    def printed(self) -> Iterator[str]:
        yield from table_text("forbidden", self.forbidden)
        if len(self.vertex_costs):
            rows = printable(self.vertex_costs).reshape(len(self.names), -1)
            yield from table_text("vertex-costs", rows)

    @classmethod
    def parsed(cls, section: Section) -> dict[str, Any]:
        costs = section.optional("vertex-costs")
        return {
            "forbidden": section.table("forbidden", 2),
            "vertex_costs": costs.numbers() if costs else Rationals.of([]),
        }


def cells_of(vertices: Array, labels: int) -> Array:
    """The places of these vertices' rows in a vertex-by-label table that is laid out flat."""
    return np.ravel(vertices[:, None] * labels + np.arange(labels))
