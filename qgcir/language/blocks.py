"""The `on` statement: select pairs or vertices, and give them costs and rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from lark import Token

from qgcir.base.diagnostics import QgcError, suggest, warning
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import check_limit
from qgcir.base.syntax import Node
from qgcir.language.choices import ruled_out
from qgcir.language.clauses import Clause
from qgcir.language.expressions import evaluate_vector
from qgcir.language.parser import RULE_FORMS, Source, subtrees, tokens, unquoted
from qgcir.language.scope import GraphFacts, Scope, Selection, labelled_ends
from qgcir.language.tables import ExpressionTables, tabulate

_FAMILIES = ("edges", "nonedges", "pairs", "vertices")
_CLAUSES_OF_PAIRS = ("cost", "rule")


def read_block(statement: Node, source: Source, scope: Scope) -> list[Clause]:
    assert scope.facts
    selector, *nodes = subtrees(statement)
    heading, selection = f"on {source.words(selector)}", _select(selector, source, scope)
    is_ordered = len(tokens(selector)) == 2 or selection.is_of_vertices
    directions = scope.facts.graph.directions
    has_tables = any(node.data in ("cost_table", "rule_table") for node in nodes)
    if heading == "on edges" and directions is not None and has_tables:
        selection, is_ordered = _as_written(selection, directions), True
    block = _Block(source, scope, selection, is_ordered)
    if statement.children[1] is not None:
        heading += f" where {source.words(nodes[0])}"
        block = replace(block, selection=selection[block.values(nodes.pop(0)).signs() != 0])
    if not len(block.selection.pairs):
        selected = "vertex" if selection.is_of_vertices else "pair"
        message = f"this selects no {selected}, so the block has no effect"
        scope.warnings.append(warning("empty-selection", message, source.span(selector)))
    clauses: list[Clause] = []
    seen = set()
    for node in nodes:
        _check_fits(node, selection, source)
        word = tokens(node)[0].type.lower() if tokens(node) else "require"
        if word in seen and word in ("alpha", "beta", "cost", "allow"):
            remedy = "join the lists" if word == "allow" else "write the sum as one expression"
            raise source.error("duplicate", f"`{word}` is set twice in one block", node, remedy)
        seen.add(word)
        clauses += block.read(Clause(node, f"{heading} {{ {source.words(node)} }}", word))
    return [clause for clause in clauses if not clause.is_empty]


def selects_many_pairs(statement: Node) -> bool:
    """Whether a block is about edges or pairs at large, and not about vertices or one pair."""
    return tokens(subtrees(statement)[0]) in (["edges"], ["nonedges"], ["pairs"])


def _as_written(edges: Selection, directions: Array) -> Selection:
    """Each edge from its source to its target. One given both ways comes again at the end."""
    pairs = np.where(directions[:, None] < 0, edges.pairs[:, ::-1], edges.pairs)
    again = edges[directions == 0].swapped
    numbers = np.concatenate([edges.edge_numbers, again.edge_numbers])
    return Selection(np.concatenate([pairs, again.pairs]), numbers)


@dataclass(frozen=True)
class _Block:
    """The pairs or vertices of one block. If `is_ordered`, the user said which end is `u`."""

    source: Source
    scope: Scope
    selection: Selection
    is_ordered: bool

    def read(self, clause: Clause) -> Iterator[Clause]:
        node = clause.node
        if node.data == "choice":
            rows = ruled_out(node, self.source, replace(self.scope, selection=self.selection))
            yield replace(clause, kind="forbid", pairs=rows)
        elif node.data == "rule":
            yield replace(clause, pairs=self.selection.pairs)
        elif node.data == "rule_table":
            yield from clause.requiring(self._rule(subtrees(node)[0]))
        else:
            expression = subtrees(node)[0]
            once = self._paying_once(expression)
            if node.data == "cost":
                yield replace(clause, pairs=once.selection.pairs, values=once.values(expression))
            else:
                yield from clause.costing(once._tables(expression, is_rule=False))

    def values(self, expression: Node) -> Rationals:
        """Of an expression that reads no label."""
        scope = self.scope.selecting(self.selection, expression)
        values = evaluate_vector(expression, self.source, scope)
        if not self.is_ordered and _mentions_ends(expression):
            swapped = replace(scope, selection=self.selection.swapped)
            if (values - evaluate_vector(expression, self.source, swapped)).signs().any():
                self._warn_of_no_order(expression)
        return values

    def _tables(self, expression: Node, *, is_rule: bool) -> ExpressionTables:
        scope = self.scope.selecting(self.selection, expression)
        tables = tabulate(expression, self.source, scope, is_rule=is_rule)
        if not self.is_ordered and self._lopsided(expression, self.selection, is_rule=is_rule):
            self._warn_of_no_order(expression)
        return tables

    def _rule(self, expression: Node) -> ExpressionTables:
        try:
            tables = self._tables(expression, is_rule=True)
        except QgcError as failure:
            if expression.data != "name":
                raise
            raise QgcError(replace(failure.diagnostic, help=RULE_FORMS)) from None
        is_never_true = ~(tables.flat_entries != 0).any(axis=1)
        for row in tables.rows[is_never_true[tables.which]][:1]:
            message = f"no labels can meet this rule for {self._named(self.selection, row)}"
            remedy = "leave that out with `where`, or offer more labels"
            raise self.source.error("infeasible", message, expression, remedy)
        if edge := self._lopsided(expression, self.selection[self._repeats], is_rule=True):
            self._refuse_unless_met_both_ways(expression, tables)
            message = f"{edge} is given in both directions, so this rule must hold both ways round"
            remedy = "for one way only, give the edge once"
            span = self.source.span(expression)
            self.scope.warnings.append(warning("asymmetric", message, span, remedy))
        return tables

    def _refuse_unless_met_both_ways(self, rule: Node, tables: ExpressionTables) -> None:
        if len(tables.ends) < 2:
            return
        repeats, numbers = self._repeats, self.selection.edge_numbers
        firsts = np.flatnonzero(~repeats)[np.searchsorted(numbers[~repeats], numbers[repeats])]
        both = np.column_stack([tables.which[firsts], tables.which[repeats]])
        holds = tables.entries.numerators != 0
        for row in np.unique(both, axis=0, return_index=True)[1]:
            if not (holds[both[row, 0]] & holds[both[row, 1]].T).any():
                edge = self._named(self.selection, firsts[row])
                message = f"{edge} is given in both directions, and no labels meet this both ways"
                raise self.source.error("infeasible", message, rule, "give the edge once")

    def _paying_once(self, cost: Node) -> _Block:
        """The block without the repeats of edges given both ways, if the cost is the same there."""
        if not (repeats := self._repeats).any():
            return self
        if edge := self._lopsided(cost, self.selection[repeats], is_rule=False):
            message = f"{edge} is given in both directions, and this changes if `u` and `v` swap"
            remedy = "an edge pays once: give it once, or choose its direction with `where`"
            raise self.source.error("asymmetric", message, cost, remedy)
        return replace(self, selection=self.selection[~repeats])

    @property
    def _repeats(self) -> Array:
        """Which rows are an earlier one, turned round."""
        numbers = self.selection.edge_numbers
        repeats = np.zeros(len(numbers), dtype=bool)
        if self.is_ordered and not self.selection.is_of_vertices:
            repeats = ~repeats
            repeats[np.unique(numbers, return_index=True)[1]] = False
        return repeats

    def _lopsided(self, expression: Node, pairs: Selection, *, is_rule: bool) -> str:
        """The first pair, if any, for which the expression changes when `u` and `v` swap."""
        if not (len(pairs.pairs) and _mentions_ends(expression)):
            return ""
        one, other = (
            tabulate(
                expression, self.source, self.scope.selecting(each, expression), is_rule=is_rule
            ).fingerprints(len(pairs.pairs), swapped=each is not pairs)
            for each in (pairs, pairs.swapped)
        )
        changed = np.flatnonzero((one - other).signs())
        return self._named(pairs, changed[0]) if len(changed) else ""

    def _named(self, selection: Selection, row: int) -> str:
        assert self.scope.facts
        ends = dict.fromkeys(selection.pairs[row].tolist())
        return " -- ".join(str(self.scope.facts.graph.names[end]) for end in ends)

    def _warn_of_no_order(self, expression: Node) -> None:
        message = "this changes if `u` and `v` swap, but pairs have no direction"
        remedy = "`u` is the vertex that the graph lists first; treat both ends alike"
        if labelled_ends(expression):
            remedy += ", or select the `edges` of a table or a directed graph"
        span = self.source.span(expression)
        self.scope.warnings.append(warning("asymmetric", message, span, remedy))


def _check_fits(clause: Node, selection: Selection, source: Source) -> None:
    if selection.is_of_vertices and clause.data in _CLAUSES_OF_PAIRS:
        message = "`alpha`, `beta`, `same` and `different` belong to pairs, and not to vertices"
        remedy = "select `edges`, `pairs` or `a -- b`; a vertex takes `cost = ...`"
        raise source.error("selector", message, clause, remedy)
    if not selection.is_of_vertices and clause.data == "choice":
        message = f"`{tokens(clause)[0]}` belongs to vertices, but this block selects pairs"
        raise source.error("selector", message, clause, "select `vertices`, or one by its name")


def _mentions_ends(expression: Node) -> bool:
    return any(expression.scan_values(lambda token: token in ("u", "v")))


def _select(selector: Node, source: Source, scope: Scope) -> Selection:
    assert scope.facts
    words, facts, graph = tokens(selector), scope.facts, scope.facts.graph
    if len(words) == 2:
        pairs = np.array([[_vertex(word, source, facts) for word in words]])
        if pairs[0, 0] == pairs[0, 1]:
            raise source.error("selector", "a pair needs two different vertices", selector)
        return Selection(pairs, facts.edge_numbers(pairs))
    if words[0].type != "FAMILY":
        return Selection.of_vertices(np.array([_vertex(words[0], source, facts, _FAMILIES)]))
    if words[0] == "vertices":
        if "vertices" in graph.names:
            message = "this selects every vertex, and not just the one named `vertices`"
            remedy = 'for that one, write `on "vertices"`'
            scope.warnings.append(warning("hidden-name", message, source.span(selector), remedy))
        return Selection.of_vertices(np.arange(len(graph.names)))
    if words[0] == "edges":
        return Selection(graph.edges, np.arange(len(graph.edges)))
    size = len(graph.names)
    check_limit("pairs", size * (size - 1) // 2, source.span(selector), "select `edges` alone")
    pairs = np.column_stack(np.triu_indices(size, 1))
    everything = Selection(pairs, facts.edge_numbers(pairs))
    return everything if words[0] == "pairs" else everything[everything.edge_numbers < 0]


def _vertex(word: Token, source: Source, facts: GraphFacts, others: tuple[str, ...] = ()) -> int:
    name, index = unquoted(word), facts.graph.index
    if name not in index:
        remedy = suggest(
            name, [*others, *(index if len(index) < 10_000 else ())], "add it to the graph"
        )
        raise source.error("unknown-name", f"the graph has no vertex `{name}`", word, remedy)
    return index[name]
