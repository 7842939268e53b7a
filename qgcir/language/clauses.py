"""What a clause says of its pairs or vertices, in the plainest terms that can say it.

A table that only tells same from different is an alpha and a beta, or a plain rule. Those keep the
labels exchangeable, which gives smaller models and better bounds.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, cast

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.base.syntax import Node
from qgcir.language.tables import ExpressionTables
from qgcir.problems.contributions import Price
from qgcir.problems.problem import Problem, distinct_pairs, no_pairs, summed_pairs
from qgcir.problems.requirements import Requirement
from qgcir.problems.tabulating import with_pair_costs, with_pair_rules, with_vertex_costs


@dataclass(frozen=True, eq=False)
class Clause:
    """Terms of one `kind`, from the clause `node`, which reports show as `text`.

    alpha, beta      `values` has a cost for each of the `pairs`
    same, different  the `pairs` of the rule
    forbid           each of the `pairs` is a vertex, and a label that it may not take
    constant         `values` has one number
    cost, require    the `tables` hold costs, or are 1 where a pair of labels is forbidden
    """

    node: Node
    text: str
    kind: str = ""
    pairs: Array = field(default_factory=no_pairs)
    values: Rationals = field(default_factory=lambda: Rationals.of([]))
    tables: ExpressionTables | None = None

    @property
    def is_empty(self) -> bool:
        return not (len(self.pairs) or len(self.values) or (self.tables and len(self.tables.which)))

    def price(self, line: int) -> Price:
        if not (tables := self.tables):
            return Price(cast(Any, self.kind), line, self.text, self.values, self.pairs)
        entries = tables.entries.numerators
        square = entries.reshape(len(entries), -1, entries.shape[-1])
        weights = tables.weights * Fraction(1, tables.entries.denominator)
        pairs = tables.vertices[:, [0, -1]]
        return Price("table", line, self.text, weights, pairs, tables.which, square)

    def requirement(self, line: int, bare: Problem) -> Requirement:
        """This rule alone. `bare` is the problem without any clause."""
        if self.kind == "require":
            terms: dict[str, Any] = {"pair_rules": with_clauses(bare, [self]).pair_rules}
        elif self.kind == "forbid":
            terms = {"forbidden": self.pairs[self.pairs[:, 1] < (bare.limit or 0)]}
        else:
            terms = {self.kind: self.pairs}
        return Requirement(line, self.text, terms)

    def costing(self, tables: ExpressionTables) -> Iterator[Clause]:
        """The terms of `cost = ...`."""
        entries = tables.flat_entries
        corner = tables.weights * tables.numbers(entries[:, 0])[tables.which]
        is_constant = (entries == entries[:, :1]).all(axis=1)
        if (constant := is_constant[tables.which]).any():
            yield replace(self, kind="constant", values=Rationals.of([corner[constant].sum()]))
        is_plain = is_constant | _tell_only_same_from_different(tables)
        if (plain := (is_plain & ~is_constant)[tables.which]).any():
            betas = tables.weights * tables.numbers(entries[:, 1])[tables.which]
            for kind, values in (("alpha", corner), ("beta", betas)):
                yield replace(self, kind=kind, pairs=tables.vertices[plain], values=values[plain])
        tables = tables.only(~is_plain)
        if len(tables.ends) == 2:
            # A table that is f(label of u) + g(label of v) joins nothing.
            of_u = tables.entries.numerators[:, :, :1]
            of_v = tables.entries.numerators - of_u
            is_sum = (of_v == of_v[:, :1]).all(axis=(1, 2))
            for end, entries in enumerate((of_u[is_sum, :, 0], of_v[is_sum, 0])):
                yield replace(self, kind="cost", tables=tables.only(is_sum).at_end(end, entries))
            tables = tables.only(~is_sum)
        yield replace(self, kind="cost", tables=tables)

    def requiring(self, tables: ExpressionTables) -> Iterator[Clause]:
        """The terms of `require ...`, where each of the `tables` has an entry that is true."""
        is_false = tables.entries.numerators == 0
        tables = replace(tables, entries=Rationals(is_false.astype(np.int64)))
        tables = tables.only(tables.flat_entries.sum(axis=1) > 0)
        if len(tables.ends) == 1:
            terms, labels = np.nonzero(tables.flat_entries.astype(bool)[tables.which])
            rows = np.column_stack([tables.vertices[terms, 0], labels])
            yield replace(self, kind="forbid", pairs=rows)
        elif tables.ends:
            is_plain = _tell_only_same_from_different(tables)
            forbids_same = tables.flat_entries[:, 0] == 1
            for kind, chosen in (("different", forbids_same), ("same", ~forbids_same)):
                pairs = tables.vertices[(is_plain & chosen)[tables.which]]
                yield replace(self, kind=kind, pairs=pairs)
            yield replace(self, kind="require", tables=tables.only(~is_plain))


def with_clauses(problem: Problem, clauses: Sequence[Clause]) -> Problem:
    """A problem with the terms of `clauses`. It has none so far, and names for its labels."""

    def pairs_of(*kinds: str) -> Array:
        return np.concatenate([no_pairs(), *(each.pairs for each in clauses if each.kind in kinds)])

    priced = [clause for clause in clauses if clause.kind in ("alpha", "beta")]
    signed = [clause.values if clause.kind == "alpha" else -clause.values for clause in priced]
    pairs, costs = summed_pairs(pairs_of("alpha", "beta"), Rationals.concatenate(signed))
    fixed = (clause.values.sum() for clause in clauses if clause.kind in ("beta", "constant"))
    forbidden = np.unique(pairs_of("forbid"), axis=0)
    problem = replace(
        problem,
        pairs=pairs,
        costs=costs,
        constant=sum(fixed, problem.constant),
        different=distinct_pairs(pairs_of("different")),
        same=distinct_pairs(pairs_of("same")),
        forbidden=forbidden[forbidden[:, 1] < (problem.limit or 0)],
    )
    for clause in clauses:
        if not (tables := clause.tables):
            continue
        vertices, which, entries = tables.vertices, tables.which, tables.entries
        if clause.kind == "require":
            problem = with_pair_rules(problem, vertices, which, entries.numerators)
        elif len(tables.ends) == 2:
            problem = with_pair_costs(problem, vertices, which, tables.weights, entries)
        else:
            problem = with_vertex_costs(problem, vertices[:, 0], which, tables.weights, entries)
    return problem


def _tell_only_same_from_different(tables: ExpressionTables) -> Array:
    """Which tables have one value on the diagonal, and one off it."""
    entries = tables.flat_entries
    if len(tables.ends) < 2:
        return np.zeros(len(entries), dtype=bool)
    is_diagonal = np.eye(tables.entries.numerators.shape[-1], dtype=bool).ravel()
    on, off = entries[:, is_diagonal], entries[:, ~is_diagonal]
    return np.asarray((on == on[:, :1]).all(axis=1) & (off == off[:, :1]).all(axis=1))
