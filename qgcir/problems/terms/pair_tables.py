"""Tables over the labels at the two ends of a pair: of costs, or of what a rule forbids."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from qgcir.base.exact import Array, Rationals, is_table, largest, widen, within
from qgcir.base.keyed_text import Entry, Section, section_text, table_text
from qgcir.problems.pairs import no_pairs
from qgcir.problems.terms.base import CELLS_AT_ONCE, About, Kind
from qgcir.problems.terms.vertex_tables import VertexTables, cells_of


@dataclass(frozen=True, eq=False)
class PairTable:
    """A square table that many pairs share.

    The pair (u, v) in row i of `pairs` pays `weights[i] * entries[label of u, label of v]`.
    Entries are whole numbers, 0 or more, and weights are positive. Pairs are ordered, sorted and
    distinct. A rule has the entry 1 where it is broken and 0 elsewhere, and weights of 1.
    """

    entries: Array
    pairs: Array
    weights: Rationals

    @classmethod
    def of(cls, entries: Array, pairs: Array, weights: Rationals | None = None) -> PairTable:
        """From pairs in any order. Repeats add their `weights` up; without any, it is a rule."""
        if np.array_equal(entries, entries.T):
            pairs = np.sort(pairs, axis=1)
        keys, rows = np.unique(_ordered_keys(pairs), return_inverse=True)
        distinct = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
        if weights is None:
            return cls(entries.astype(np.int64), distinct, Rationals.full(len(keys), 1))
        return cls(entries, distinct, weights.sum_by(rows, len(keys)).reduced())

    def chosen(self, labellings: Array) -> Array:
        """For each row of labels, the entry that each pair takes."""
        first, second = self.pairs.T
        return np.asarray(self.entries[labellings[:, first], labellings[:, second]])

    def paid(self, labellings: Array) -> Rationals:
        """For each row of labels, what all the pairs pay."""
        weights = self.weights.numerators
        weights = widen(weights, largest(weights) * max(1, largest(self.entries)) * len(weights))
        totals = np.zeros(len(labellings), weights.dtype)
        batch = max(1, CELLS_AT_ONCE // len(weights))
        for start in range(0, len(labellings), batch):
            rows = slice(start, start + batch)
            totals[rows] = self.chosen(labellings[rows]) @ weights
        return Rationals(totals, self.weights.denominator)

    def label_classes(self) -> Array:
        """For each label, the first that it can be swapped with, and leave the table as it is."""
        entries, classes = self.entries, np.arange(len(self.entries))
        for label in range(len(entries)):
            if classes[label] != label:
                continue
            later = np.arange(label + 1, len(entries))
            alike = entries[later, later] == entries[label, label]
            later = later[alike & (entries[label, later] == entries[later, label])]
            unlike = (entries[later] != entries[label]) | (entries.T[later] != entries.T[label])
            unlike[:, label] = unlike[np.arange(len(later)), later] = False
            classes[later[~unlike.any(axis=1)]] = label
        return classes


@dataclass(frozen=True, eq=False)
class PairTables(Kind):
    pair_costs: tuple[PairTable, ...]
    pair_rules: tuple[PairTable, ...]
    # When the ends of a pair merge, the diagonal of its table joins these.
    forbidden: Array
    vertex_costs: Rationals

    features: ClassVar = {
        "pair-costs": About("costs on the labels of a pair", "cost", True),
        "pair-rules": About("`require` with an expression", "require", True),
    }
    keys = ("pair-cost", "pair-rule")

    def present(self) -> dict[str, object]:
        return {"pair-costs": self.pair_costs, "pair-rules": self.pair_rules}

    def objectives(self, labellings: Array) -> Rationals:
        total = Rationals.full(len(labellings), 0)
        for table in self.pair_costs:
            total += table.paid(self.named(labellings))
        return total

    def violations(self, labellings: Array) -> Array | int:
        return sum(rule.paid(self.named(labellings)).numerators for rule in self.pair_rules)

    def breaches(self, labelling: Array) -> Iterator[str]:
        labels = self.named(labelling)
        for rule in self.pair_rules:
            for u, v in rule.pairs[rule.chosen(labels[None])[0] > 0].tolist():
                first, second = self.label_names[labels[u]], self.label_names[labels[v]]
                yield f"{self.names[u]} must not take {first} while {self.names[v]} takes {second}"

    def relabelled(self, target: Array, size: int) -> dict[str, Any]:
        if not (self.pair_costs or self.pair_rules):
            return {}
        labels, cells = len(self.label_names), len(self.names) * len(self.label_names)
        forbidden = [self.forbidden, *(barred_within(rule, target) for rule in self.pair_rules)]
        costs = self.vertex_costs if len(self.vertex_costs) else Rationals.full(cells, 0)
        for table in self.pair_costs:
            if (inside := np.diff(target[table.pairs]).ravel() == 0).any():
                diagonals = Rationals(np.tile(table.entries.diagonal(), np.count_nonzero(inside)))
                paid = table.weights[inside].repeat(labels) * diagonals
                costs += paid.sum_by(cells_of(table.pairs[inside, 0], labels), cells)
        vertices = VertexTables(self.names, self.label_names, np.concatenate(forbidden), costs)
        return vertices.relabelled(target, size) | {
            "pair_costs": tuple(_carried(self.pair_costs, target, weighted=True)),
            "pair_rules": tuple(_carried(self.pair_rules, target, weighted=False)),
        }

    def label_traits(self) -> Iterator[Array]:
        for table in (*self.pair_costs, *self.pair_rules):
            yield table.label_classes()[None]

    def faults(self) -> Iterator[str]:
        labels = len(self.label_names)
        for table in (*self.pair_costs, *self.pair_rules):
            pairs = table.pairs
            if not labels or table.entries.shape != (labels, labels) or (table.entries < 0).any():
                yield "a pair's table needs an entry of 0 or more for every two named labels"
            if not (is_table(pairs, 2) and len(pairs) and within(pairs, 0, len(self.names))):
                yield "a pair's table needs `pairs` of vertex numbers"
            if (pairs[:, 0] == pairs[:, 1]).any() or (np.diff(_ordered_keys(pairs)) <= 0).any():
                yield "the `pairs` of a table must be sorted and distinct, each of two vertices"
            if len(table.weights) != len(pairs) or (table.weights.signs() <= 0).any():
                yield "every pair of a table needs one weight, above 0"
        for rule in self.pair_rules:
            if rule.entries.max() > 1 or (rule.weights - 1).signs().any():
                yield "a rule's table must be of 0s and 1s, and its weights 1"

    def printed(self) -> Iterator[str]:
        for key, tables in zip(self.keys, (self.pair_costs, self.pair_rules), strict=True):
            for table in tables:
                weights = table.weights if key == "pair-cost" else None
                pairs = table_text("pairs", table.pairs, weights)
                yield from section_text(key, [*table_text("entries", table.entries), *pairs])

    @classmethod
    def parsed(cls, section: Section) -> dict[str, Any]:
        return {
            "pair_costs": tuple(map(_parsed, section.all("pair-cost"))),
            "pair_rules": tuple(map(_parsed, section.all("pair-rule"))),
        }


def all_pairs(tables: Sequence[PairTable]) -> Array:
    """The pairs of each table in turn."""
    return np.concatenate([no_pairs(), *(table.pairs for table in tables)])


def all_weights(tables: Sequence[PairTable]) -> Rationals:
    """The weight of each of `all_pairs`."""
    return Rationals.concatenate([table.weights for table in tables])


def barred_within(rule: PairTable, groups: Array) -> Array:
    """Rows of a vertex and a label that a rule forbids, where both its ends are in one group."""
    vertices = rule.pairs[np.diff(groups[rule.pairs]).ravel() == 0, 0]
    labels = np.flatnonzero(rule.entries.diagonal())
    return np.column_stack([np.repeat(vertices, len(labels)), np.tile(labels, len(vertices))])


def _ordered_keys(pairs: Array) -> Array:
    return np.asarray(pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1])


def _carried(tables: tuple[PairTable, ...], target: Array, weighted: bool) -> Iterator[PairTable]:
    for table in tables:
        ends = target[table.pairs]
        if (kept := (ends >= 0).all(axis=1) & (ends[:, 0] != ends[:, 1])).any():
            yield PairTable.of(table.entries, ends[kept], table.weights[kept] if weighted else None)


def _parsed(entry: Entry) -> PairTable:
    section = entry.expecting(0).section(("entries", "pairs"))
    square = section.one("entries")
    entries = square.numbers()
    if entries.denominator != 1:
        raise square.error("a table's entries are whole numbers; fractions go in the weights")
    if entry.key == "pair-cost":
        pairs, weights = section.weighted_table("pairs", 2)
    else:
        pairs = section.table("pairs", 2)
        weights = Rationals.full(len(pairs), 1)
    return PairTable(entries.numerators.reshape(max(1, len(square.cells())), -1), pairs, weights)
