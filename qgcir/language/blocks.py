"""The `on` statement: select pairs, and give them costs and rules."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from lark import Token

from qgcir.base.diagnostics import Diagnostic, suggest, warning
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import check_limit
from qgcir.base.syntax import Node
from qgcir.language.expressions import evaluate_on_pairs
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.scope import GraphFacts, Scope, Selection


@dataclass(frozen=True, eq=False)
class Clause:
    """What one clause says of its pairs. `kind` is alpha, beta, same or different."""

    kind: str
    pairs: Array
    values: Rationals
    node: Node


def read_block(
    statement: Node, source: Source, scope: Scope, facts: GraphFacts
) -> tuple[list[Clause], list[Diagnostic]]:
    selector, *rest = subtrees(statement)
    warnings = []
    selection = _select(selector, source, facts)

    def values_of(expression: Node) -> Rationals:
        values = evaluate_on_pairs(expression, source, replace(scope, selection=selection))
        if len(tokens(selector)) == 1 and _mentions_ends(expression):
            swapped = replace(selection, pairs=selection.pairs[:, ::-1])
            others = evaluate_on_pairs(expression, source, replace(scope, selection=swapped))
            if (values - others).signs().any():
                message = "this changes if `u` and `v` swap, but pairs have no direction"
                remedy = "`u` is the vertex that the graph lists first; treat both ends alike"
                warnings.append(warning("asymmetric", message, source.span(expression), remedy))
        return values

    if statement.children[1] is not None:
        selection = selection[values_of(rest.pop(0)).signs() != 0]
    if not len(selection.pairs):
        message = "this selects no pair, so the block has no effect"
        warnings.append(warning("empty-selection", message, source.span(selector)))
    clauses: dict[str, Clause] = {}
    for node in rest:
        kind = tokens(node)[0].type.lower()
        if kind in clauses and node.data == "cost":
            message = f"`{kind}` is set twice in one block"
            raise source.error("duplicate", message, node, "write the sum as one expression")
        values = values_of(subtrees(node)[0]) if node.data == "cost" else Rationals.of([])
        clauses[kind] = Clause(kind, selection.pairs, values, node)
    return list(clauses.values()), warnings


def _mentions_ends(expression: Node) -> bool:
    return any(expression.scan_values(lambda token: token in ("u", "v")))


def _select(selector: Node, source: Source, facts: GraphFacts) -> Selection:
    words, graph = tokens(selector), facts.graph
    if len(words) == 2:
        pairs = np.array([[_vertex(word, source, facts) for word in words]])
        if pairs[0, 0] == pairs[0, 1]:
            raise source.error("selector", "a pair needs two different vertices", selector)
        return Selection(pairs, facts.edge_numbers(pairs))
    if words[0] == "edges":
        return Selection(graph.edges, np.arange(len(graph.edges)))
    size = len(graph.names)
    check_limit("pairs", size * (size - 1) // 2, source.span(selector), "select `edges` alone")
    pairs = np.column_stack(np.triu_indices(size, 1))
    everything = Selection(pairs, facts.edge_numbers(pairs))
    return everything if words[0] == "pairs" else everything[everything.edge_numbers < 0]


def _vertex(word: Token, source: Source, facts: GraphFacts) -> int:
    name, index = unquoted(word), facts.graph.index
    if name not in index:
        remedy = suggest(name, index if len(index) < 10_000 else (), "add it to the graph")
        raise source.error("unknown-name", f"the graph has no vertex `{name}`", word, remedy)
    return index[name]
