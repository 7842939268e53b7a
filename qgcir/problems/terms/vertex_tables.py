"""The labels that a vertex may not take."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from qgcir.base.exact import Array, is_table, within
from qgcir.base.keyed_text import Section, table_text
from qgcir.problems.terms.base import About, Kind


@dataclass(frozen=True, eq=False)
class VertexTables(Kind):
    forbidden: Array

    features: ClassVar = {"forbidden-labels": About("`allow` and `forbid`", "forbid", True)}
    keys = ("forbidden",)

    def present(self) -> dict[str, object]:
        return {"forbidden-labels": len(self.forbidden)}

    def violations(self, labellings: Array) -> Array:
        vertices, labels = self.forbidden.T
        return np.asarray((labellings[:, vertices] == labels).sum(axis=1))

    def breaches(self, labelling: Array) -> Iterator[str]:
        vertices, labels = self.forbidden.T
        for vertex, label in self.forbidden[labelling[vertices] == labels].tolist():
            yield f"{self.names[vertex]} must not take {self.label_names[label]}"

    def relabelled(self, target: Array, size: int) -> dict[str, Any]:
        rows = np.column_stack([target[self.forbidden[:, 0]], self.forbidden[:, 1]])
        return {"forbidden": np.unique(rows[rows[:, 0] >= 0], axis=0)}

    def label_traits(self) -> Iterator[Array]:
        barred = np.zeros((len(self.names), len(self.label_names)), bool)
        barred[tuple(self.forbidden.T)] = True
        yield barred

    def faults(self) -> Iterator[str]:
        rows, size, labels = self.forbidden, len(self.names), len(self.label_names)
        if not (
            is_table(rows, 2) and within(rows[:, 0], 0, size) and within(rows[:, 1], 0, labels)
        ):
            yield "`forbidden` must be pairs of a vertex and a label that has a name"
        if (np.diff(rows[:, 0] * labels + rows[:, 1]) <= 0).any():
            yield "`forbidden` must be sorted and distinct"

    def printed(self) -> Iterator[str]:
        return table_text("forbidden", self.forbidden)

    @classmethod
    def parsed(cls, section: Section) -> dict[str, Any]:
        return {"forbidden": section.table("forbidden", 2)}
