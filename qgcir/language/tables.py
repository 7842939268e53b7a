"""Turn an expression that reads labels into a few small tables.

Take `cost = weight * abs(label(u) - label(v))` on a million edges with 18 labels. To evaluate it
for each edge and each two labels would take 324 million steps. Two things avoid that:

1. Factors that read no label are taken out, here `weight`. They cost one step for each edge.
2. What is left is evaluated once for each class of edges that it cannot tell apart, here for
   just one. `abs(label(u) - label(v)) >= gap` has a class for each value of `gap`.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from lark import Token, Tree

from qgcir.base.diagnostics import QgcError
from qgcir.base.exact import Array, Rationals, largest, widen
from qgcir.base.limits import check_limit
from qgcir.base.syntax import Node
from qgcir.language.expressions import EQUALITIES, as_vector, evaluate, evaluate_vector, product_of
from qgcir.language.parser import Source, subtrees, tokens
from qgcir.language.scope import Scope, Value, is_label_call, labelled_ends, reads_a_label
from qgcir.problems.attributes import Texts, given_in

_ENTRIES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class ExpressionTables:
    """An expression's value for the selected pairs or vertices, under every choice of labels.

    Term i adds `weights[i]` times table `which[i]` to row `rows[i]` of the selection. `entries`
    has an axis for the tables, and then one for the label of each of the `ends`: 0 is u, 1 is v.
    `vertices` has a row for each term, with the vertex at each of those ends.
    """

    ends: tuple[int, ...]
    rows: Array
    vertices: Array
    which: Array
    weights: Rationals
    entries: Rationals

    @property
    def flat_entries(self) -> Array:
        """A row of numerators for each table."""
        count, *shape = self.entries.numerators.shape
        return self.entries.numerators.reshape(count, math.prod(shape))

    def numbers(self, numerators: Array) -> Rationals:
        return Rationals(numerators, self.entries.denominator)

    def only(self, is_kept: Array) -> ExpressionTables:
        """Some of the tables, with their terms."""
        terms = is_kept[self.which]
        which = (np.cumsum(is_kept) - 1)[self.which[terms]]
        rows, vertices = self.rows[terms], self.vertices[terms]
        return ExpressionTables(
            self.ends, rows, vertices, which, self.weights[terms], self.entries[is_kept]
        )

    def at_end(self, end: int, numerators: Array) -> ExpressionTables:
        """The same terms, with other tables that read the label of one end alone."""
        vertices = self.vertices[:, [end]]
        return replace(self, ends=(end,), vertices=vertices, entries=self.numbers(numerators))

    def fingerprints(self, count: int, swapped: bool) -> Rationals:
        """For each of `count` rows, its value averaged over all labels with random weights.

        Rows whose values differ get different averages, except by a chance of one in 500,000.
        """
        sums, denominator = self.entries.numerators, self.entries.denominator
        for end in reversed(self.ends):
            along = np.random.default_rng(end ^ swapped).integers(1, 2**20, sums.shape[-1])
            sums = widen(sums, max(1, largest(sums)) * int(along.sum())) @ along
            denominator *= int(along.sum())
        return (Rationals(sums, denominator)[self.which] * self.weights).sum_by(self.rows, count)


class _Term(NamedTuple):
    """A `weight` that reads no label, times the `rest`."""

    weight: Value
    rest: Node


def tabulate(expression: Node, source: Source, scope: Scope, *, is_rule: bool) -> ExpressionTables:
    """A rule is true or false as a whole, so no factor is taken out, and it has one term a row."""
    ends = labelled_ends(expression)
    if _only_compares_the_two_labels(expression):
        labels = min(2, scope.labels.limit or 2)
    else:
        labels = label_count(expression, source, scope)
    tabulator = _Tabulator(source, scope, ends, labels)
    terms = [_Term(Fraction(1), expression)] if is_rule else tabulator.terms(expression)
    if len(ends) == 1:
        # In the end each vertex has a table of its own.
        assert scope.facts
        most = max(len(terms) * scope.size, len(scope.facts.graph.names))
        check_limit("table-entries", most * labels, source.span(expression), "use fewer labels")
    which, entries, count = [], [], 0
    for term in terms:
        examples, classes = tabulator.classes(term.rest)
        which.append(classes + count)
        count += len(examples)
        advice = "use fewer labels, or round the attributes in it so that rows share a table"
        check_limit("table-entries", count * tabulator.table_size, source.span(expression), advice)
        values = tabulator.entries(term.rest, examples)
        entries.append(Rationals(np.abs(values.signs()).astype(np.int64)) if is_rule else values)
    joined, rows = Rationals.concatenate(entries), np.tile(np.arange(scope.size), len(terms))
    assert scope.selection
    return ExpressionTables(
        ends,
        rows,
        scope.selection.pairs[:, list(ends)][rows],
        np.concatenate(which),
        Rationals.concatenate([as_vector(term.weight, scope.size) for term in terms]),
        Rationals(joined.numerators.reshape(count, *tabulator.shape), joined.denominator),
    )


def label_count(reader: Node, source: Source, scope: Scope) -> int:
    if scope.labels.limit is None:
        message = "this reads a label, so the spec must say which labels there are"
        remedy = "add `labels <= 4` or `labels <= { mon, tue }`, or pass --labels K"
        raise source.error("labels", message, reader, remedy)
    return scope.labels.limit


def _only_compares_the_two_labels(node: Node) -> bool:
    """Whether it reads labels only as `label(u) == label(v)` does, so that two stand for all."""
    parts = subtrees(node)
    if node.data == "comparison" and all(map(is_label_call, parts)):
        return all(relation in EQUALITIES for relation in tokens(node))
    return not reads_a_label(node) and all(map(_only_compares_the_two_labels, parts))


@dataclass(frozen=True)
class _Tabulator:
    source: Source
    scope: Scope
    ends: tuple[int, ...]
    labels: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.labels,) * len(self.ends)

    @property
    def table_size(self) -> int:
        return math.prod(self.shape)

    def terms(self, node: Node) -> list[_Term]:
        """Terms that add up to `node`. It stays whole unless a weight differs from row to row."""
        try:
            terms = [
                term
                for term in self._split(node)
                if isinstance(term.weight, Rationals) or term.weight
            ]
        except QgcError:
            # A factor is undefined for some row, which an `if` around it may never ask for.
            terms = []
        if any(isinstance(term.weight, Rationals) for term in terms):
            return _joined_by_weight(terms, node)
        return [_Term(Fraction(1), node)]

    def _split(self, node: Node) -> Iterator[_Term]:
        parts, symbols = subtrees(node), tokens(node)
        if not labelled_ends(node):
            yield _Term(self._weight(node), _number("1", node))
        elif node.data in ("sum", "signed"):
            for sign, part in zip(["+", *symbols][-len(parts) :], parts, strict=True):
                for weight, rest in self.terms(part):
                    yield _Term(-weight if sign == "-" else weight, rest)
        elif node.data == "product":
            factors = list(zip(["*", *symbols], parts, strict=True))
            labelled = [factor for factor in factors if labelled_ends(factor[1])]
            plain = [factor for factor in factors if not labelled_ends(factor[1])]
            outer = self._weight(_product(plain, node))
            if len(labelled) == 1 and labelled[0][0] == "*":
                for weight, rest in self.terms(labelled[0][1]):
                    yield _Term(product_of(outer, weight), rest)
            else:
                yield _Term(outer, _product(labelled, node))
        elif node.data == "call" and symbols == ["if"] and len(parts) == 3:
            (condition, this, otherwise), zero = parts, _number("0", node)
            for weight, rest in self.terms(this):
                yield _Term(weight, Tree("call", [*symbols, condition, rest, zero], node.meta))
            for weight, rest in self.terms(otherwise):
                yield _Term(weight, Tree("call", [*symbols, condition, zero, rest], node.meta))

    def _weight(self, node: Node) -> Value:
        weight = evaluate(node, self.source, self.scope)
        if isinstance(weight, Texts):
            return evaluate_vector(node, self.source, self.scope)
        return weight

    def classes(self, node: Node) -> tuple[Array, Array]:
        """The first row of each class that `node` cannot tell apart, and each row's class."""
        classes = np.zeros(self.scope.size, dtype=np.int64)
        firsts = np.arange(min(1, self.scope.size))
        for key in self._keys(node):
            if (key != key[:1]).any():
                ranks = np.unique(key, return_inverse=True)[1]
                combined = classes * len(key) + ranks
                _, firsts, classes = np.unique(combined, return_index=True, return_inverse=True)
        return firsts, classes

    def _keys(self, node: Node) -> Iterator[Array]:
        """All that `node` knows of a row: the values of its largest parts that read no label."""
        if not labelled_ends(node):
            try:
                value = evaluate(node, self.source, self.scope)
            except QgcError:
                pass  # Its own parts then tell the rows apart.
            else:
                if not isinstance(value, Fraction):
                    yield value.codes if isinstance(value, Texts) else value.numerators
                    yield given_in(value)
                return
        if not is_label_call(node):
            for part in subtrees(node):
                yield from self._keys(part)

    def entries(self, node: Node, rows: Array) -> Rationals:
        """A table for each of these rows, one after another."""
        total = len(rows) * self.table_size
        chunks = []
        # Even without rows it is evaluated once, so that a misspelt name is found.
        for start in range(0, max(1, total), _ENTRIES_AT_ONCE):
            cells = np.arange(start, min(total, start + _ENTRIES_AT_ONCE))
            scope = self._scope_of(rows, cells)
            try:
                chunks.append(evaluate_vector(node, self.source, scope))
            except QgcError as failure:
                if failure.diagnostic.code != "arithmetic" or not (self.ends and len(cells)):
                    raise
                raise self._undefined(node, scope, failure) from None
        return Rationals.concatenate(chunks)

    def _scope_of(self, rows: Array, cells: Array) -> Scope:
        assert self.scope.selection
        tables, *chosen = np.unravel_index(cells, (max(1, len(rows)), *self.shape))
        labels = np.zeros((len(cells), 2), dtype=np.int64)
        for end, column in zip(self.ends, chosen, strict=True):
            labels[:, end] = column
        selection = replace(self.scope.selection[rows[tables]], labels=labels)
        return replace(self.scope, selection=selection)

    def _undefined(self, node: Node, scope: Scope, failure: QgcError) -> QgcError:
        """The error with the vertices and labels of one undefined entry, found by halving."""
        while scope.size > 1:
            is_early = np.arange(scope.size) < scope.size // 2
            try:
                evaluate_vector(node, self.source, scope.narrowed(is_early))
            except QgcError:
                scope = scope.narrowed(is_early)
            else:
                scope = scope.narrowed(~is_early)
        try:
            evaluate_vector(node, self.source, scope)
        except QgcError as single:
            failure = single
        assert scope.facts
        assert scope.selection
        assert scope.selection.labels is not None
        vertices, labels = scope.selection.pairs[0], scope.selection.labels[0]
        names, words = scope.facts.graph.names, scope.labels.words or range(self.labels)
        case = " and ".join(
            f"{names[vertices[end]]} has the label {words[labels[end]]}" for end in self.ends
        )
        remedy = "every entry needs a value, even one that a rule forbids: guard it with `if`"
        found = failure.diagnostic
        return QgcError(replace(found, message=f"{found.message}, where {case}", help=remedy))


def _joined_by_weight(terms: list[_Term], place: Node) -> list[_Term]:
    """`w * a + w * b` as `w * (a + b)`, which is one table and may be a plainer one."""
    if len(terms) == 1:
        return terms
    alike: dict[Hashable, list[_Term]] = {}
    for term in terms:
        weights = as_vector(term.weight, 1).reduced()
        alike.setdefault((weights.denominator, *weights.numerators.tolist()), []).append(term)
    joined = []
    for first, *others in alike.values():
        children: list[Node | Token] = [first.rest]
        for term in others:
            children += [Token("SIGN", "+"), term.rest]
        joined.append(_Term(first.weight, Tree("sum", children, place.meta)))
    return joined


def _number(text: str, place: Node) -> Node:
    return Tree("number", [Token("NUMBER", text)], place.meta)


def _product(factors: list[tuple[str, Node]], place: Node) -> Node:
    """1, multiplied or divided by each of the factors."""
    children: list[Node | Token] = [_number("1", place)]
    for symbol, factor in factors:
        children += [Token("TIMES", symbol), factor]
    return Tree("product", children, place.meta)
