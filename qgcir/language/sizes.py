"""The `size` statements."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qgcir.base.diagnostics import plural, warning
from qgcir.base.exact import Rationals, show_number
from qgcir.base.syntax import Node
from qgcir.language.expressions import evaluate_number, evaluate_on_vertices, evaluate_vector
from qgcir.language.parser import Source, subtrees, tokens
from qgcir.language.scope import Scope, Selection, labelled_ends, vertex_columns
from qgcir.language.tables import label_count
from qgcir.problems.attributes import given_in
from qgcir.problems.terms.sizes import SizeLimit


@dataclass(frozen=True, eq=False)
class SizeStatement:
    node: Node
    measure: str
    sizes: Rationals
    relation: str
    # One for each label, or one for all.
    bounds: list[Fraction]


def read_size(statement: Node, source: Source, scope: Scope) -> SizeStatement:
    *measured, limit = subtrees(statement)
    assert scope.facts
    names = scope.facts.graph.names
    measure, sizes = "", Rationals.full(len(names), 1)
    if measured:
        measure = source.words(measured[0]).removeprefix("v.")
        if not measure.isidentifier():
            measure = source.words(measured[0])
        sizes = evaluate_on_vertices(measured[0], source, scope)
        for vertex in np.flatnonzero(sizes.signs() < 0)[:1]:
            message = f"a size cannot be negative, as that of {names[vertex]} is"
            raise source.error("size", message, measured[0])
        column = vertex_columns(scope).get(measure)
        if column is not None and len(blank := np.flatnonzero(~given_in(column))):
            lacking = plural(len(blank), "vertex has", "vertices have")
            message = f"{lacking} no `{measure}`, such as {names[blank[0]]}, which counts as 0"
            remedy = f"fill it in, or write `size(max(v.{measure}, 1))`"
            span = source.span(measured[0])
            scope.warnings.append(warning("blank-attribute", message, span, remedy))
    relation = {"AT_MOST": "<=", "AT_LEAST": ">=", "EXACTLY": "="}[tokens(statement)[0].type]
    if labelled_ends(limit):
        labels = Selection.of_labels(label_count(limit, source, scope))
        bounds = evaluate_vector(limit, source, scope.selecting(labels, limit)).tolist()
    else:
        bounds = [evaluate_number(limit, source, scope)]
    if relation != ">=" and min(bounds) < 0:
        message = f"a size cannot be negative, and this limit is {show_number(min(bounds))}"
        if len(bounds) > 1:
            message += f" for the label {scope.labels.words[bounds.index(min(bounds))]}"
        raise source.error("size", message, limit)
    return SizeStatement(statement, measure, sizes, relation, bounds)


def size_limits(statements: list[SizeStatement], source: Source) -> tuple[SizeLimit, ...]:
    """One limit for each measure, less any that no labelling can break."""
    by_measure: dict[Hashable, list[SizeStatement]] = {}
    for statement in statements:
        # The text alone will not do: it is kept without its `v.` and its runs of spaces.
        sizes = statement.sizes.reduced()
        key = statement.measure, sizes.denominator, tuple(sizes.numerators.tolist())
        by_measure.setdefault(key, []).append(statement)
    limits = []
    for alike in by_measure.values():
        labels = range(max(len(each.bounds) for each in alike))
        ends = [_tightest(alike, label) for label in labels]
        try:
            of_ends = {
                pair: SizeLimit.of(alike[0].sizes, *pair, alike[0].measure) for pair in set(ends)
            }
        except ValueError as cause:
            raise source.error("size", str(cause), alike[0].node) from None
        if any(limit.most is not None or limit.binding_least for limit in of_ends.values()):
            limits.append(SizeLimit.for_labels([of_ends[pair] for pair in ends]))
    return tuple(limits)


def _tightest(
    statements: list[SizeStatement], label: int
) -> tuple[Fraction | None, Fraction | None]:
    """The least and the most that they allow a label."""
    bounds = [(each.relation, each.bounds[label % len(each.bounds)]) for each in statements]
    least = max((bound for relation, bound in bounds if relation != "<="), default=None)
    most = min((bound for relation, bound in bounds if relation != ">="), default=None)
    return least, most
