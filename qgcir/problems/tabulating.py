"""Add tables over labels to a problem, in the form that `Problem` keeps them.

Each function takes a stack of `entries`, and says for each row `which` table it uses. The least
entry of a cost moves into the problem's constant, so that no table can lower the objective. Tables
that are equal after that, up to a factor, become one. The problem's labels must have names.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.problems.problem import Problem
from qgcir.problems.terms.pair_tables import PairTable, all_pairs, all_weights
from qgcir.problems.terms.vertex_tables import cells_of


def with_vertex_costs(
    problem: Problem, vertices: Array, which: Array, weights: Rationals, entries: Rationals
) -> Problem:
    """Vertex `vertices[i]` pays `weights[i] * entries[which[i], its label]`."""
    labels = len(problem.label_names)
    rows = entries.numerators.reshape(-1, labels)[which]
    paid = Rationals(rows.ravel(), entries.denominator) * weights.repeat(labels)
    costs = paid.sum_by(cells_of(vertices, labels), problem.size * labels)
    if len(problem.vertex_costs):
        costs += problem.vertex_costs
    least = Rationals(costs.numerators.reshape(-1, labels).min(axis=1), costs.denominator)
    costs = (costs - least.repeat(labels)).reduced()
    return replace(
        problem,
        vertex_costs=costs if costs.signs().any() else Rationals.of([]),
        constant=problem.constant + least.sum(),
    )


def with_pair_costs(
    problem: Problem, pairs: Array, which: Array, weights: Rationals, entries: Rationals
) -> Problem:
    """The pair (u, v) in row i pays `weights[i] * entries[which[i], label of u, label of v]`."""
    labels, constant = len(problem.label_names), problem.constant
    stack = entries.numerators.reshape(-1, labels, labels)
    tables, signs = list(problem.pair_costs), weights.signs()
    for rows in _alike(3 * which + signs):
        sign = int(signs[rows[0]])
        table = sign * widen(stack[which[rows[0]]], 2 * largest(stack[which[rows[0]]]))
        least, sizes = int(table.min()), weights[rows] * Fraction(sign, entries.denominator)
        constant += least * sizes.sum()
        if factor := math.gcd(*(table - least).ravel().tolist()):
            table = (table - least) // factor
            tables.append(PairTable(widen(table, largest(table)), pairs[rows], sizes * factor))
    return replace(problem, pair_costs=tuple(_shared(tables, weighted=True)), constant=constant)


def with_pair_rules(problem: Problem, pairs: Array, which: Array, broken: Array) -> Problem:
    """The pair (u, v) in row i may not have `broken[which[i], label of u, label of v]`."""
    added = [PairTable.of(broken[which[rows[0]]], pairs[rows]) for rows in _alike(which)]
    tables = [*problem.pair_rules, *(rule for rule in added if rule.entries.any())]
    return replace(problem, pair_rules=tuple(_shared(tables, weighted=False)))


def _alike(keys: Array) -> list[Array]:
    """The rows that have each key."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []


def _shared(tables: Iterable[PairTable], weighted: bool) -> Iterator[PairTable]:
    equal: dict[tuple[int, ...], list[PairTable]] = {}
    for table in tables:
        equal.setdefault(tuple(table.entries.ravel().tolist()), []).append(table)
    for alike in equal.values():
        weights = all_weights(alike) if weighted else None
        yield PairTable.of(alike[0].entries, all_pairs(alike), weights)
