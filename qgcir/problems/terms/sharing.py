"""Costs and rules on whether the two ends of a pair share a label: the paper's alpha and beta."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.base.keyed_text import Section, table_text
from qgcir.problems.pairs import carried_pairs, pair_faults, summed_pairs
from qgcir.problems.terms.base import CELLS_AT_ONCE, About, Kind


@dataclass(frozen=True, eq=False)
class Sharing(Kind):
    pairs: Array
    costs: Rationals
    constant: Fraction
    different: Array
    same: Array

    features: ClassVar = {
        "costs": About("soft costs", "cost"),
        "different-rules": About("`require different`", "different"),
        "same-rules": About("`require same`", "same"),
    }
    keys = ("costs", "different", "same", "constant")

    def present(self) -> dict[str, object]:
        return {
            "costs": len(self.pairs),
            "different-rules": len(self.different),
            "same-rules": len(self.same),
        }

    def objectives(self, labellings: Array) -> Rationals:
        costs = widen(self.costs.numerators, largest(self.costs.numerators) * len(self.costs))
        paid = _sum_where_equal(labellings, self.pairs, costs)
        return Rationals(paid, self.costs.denominator) + self.constant

    def violations(self, labellings: Array) -> Array:
        clashes = _sum_where_equal(labellings, self.different, np.ones(len(self.different), int))
        joined = _sum_where_equal(labellings, self.same, np.ones(len(self.same), int))
        return np.asarray(clashes + len(self.same) - joined)

    def breaches(self, labelling: Array) -> Iterator[str]:
        for u, v in self.different[np.diff(labelling[self.different]).ravel() == 0].tolist():
            yield f"{self.names[u]} and {self.names[v]} must differ"
        for u, v in self.same[np.diff(labelling[self.same]).ravel() != 0].tolist():
            yield f"{self.names[u]} and {self.names[v]} must share a label"

    def relabelled(self, target: Array, size: int) -> dict[str, Any]:
        ends = target[self.pairs]
        kept = (ends >= 0).all(axis=1)
        inside = kept & (ends[:, 0] == ends[:, 1])
        pairs, costs = summed_pairs(ends[kept & ~inside], self.costs[kept & ~inside])
        return {
            "pairs": pairs,
            "costs": costs,
            "constant": self.constant + self.costs[inside].sum(),
            "different": carried_pairs(self.different, target),
            "same": carried_pairs(self.same, target),
        }

    def faults(self) -> Iterator[str]:
        for name in ("pairs", "different", "same"):
            yield from pair_faults(name, getattr(self, name), len(self.names))
        if len(self.costs) != len(self.pairs) or not self.costs.signs().all():
            yield "every pair needs one cost, other than 0"

    def printed(self) -> Iterator[str]:
        yield from table_text("costs", self.pairs, self.costs)
        yield from table_text("different", self.different)
        yield from table_text("same", self.same)
        yield f"constant {self.constant}"

    @classmethod
    def parsed(cls, section: Section) -> dict[str, Any]:
        pairs, costs = section.weighted_table("costs", 2)
        rules = {key: section.table(key, 2) for key in ("different", "same")}
        return {
            "pairs": pairs,
            "costs": costs,
            "constant": section.one("constant").number(),
            **rules,
        }


def _sum_where_equal(labellings: Array, pairs: Array, values: Array) -> Array:
    totals = np.zeros(len(labellings), dtype=values.dtype)
    batch = max(1, CELLS_AT_ONCE // max(1, len(pairs)))
    for start in range(0, len(labellings), batch):
        rows = labellings[start : start + batch]
        totals[start : start + batch] = (rows[:, pairs[:, 0]] == rows[:, pairs[:, 1]]) @ values
    return totals
