"""The `on` statement: give costs and rules to pairs, or a choice of labels to vertices."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from lark import Token

from qgcir.base.diagnostics import suggest, warning
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import check_limit
from qgcir.base.syntax import Node
from qgcir.language.expressions import evaluate_vector
from qgcir.language.labels import LabelNames
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.scope import GraphFacts, Scope, Selection

_FAMILIES = ("edges", "nonedges", "pairs", "vertices")


@dataclass(frozen=True, eq=False)
class Clause:
    """What one clause says of its pairs. `kind` is alpha, beta, same or different.

    For allow and forbid, each pair is a vertex and a label that it may not take.
    """

    kind: str
    pairs: Array
    values: Rationals
    node: Node
    text: str


def read_block(statement: Node, source: Source, scope: Scope, labels: LabelNames) -> list[Clause]:
    selector, *rest = subtrees(statement)
    warnings, heading = scope.warnings, f"on {source.words(selector)}"
    selection = _select(selector, source, scope)

    def values_of(expression: Node) -> Rationals:
        values = evaluate_vector(expression, source, scope.selecting(selection, expression))
        if (
            len(tokens(selector)) == 1
            and not selection.is_of_vertices
            and _mentions_ends(expression)
        ):
            swapped = replace(selection, pairs=selection.pairs[:, ::-1])
            others = evaluate_vector(expression, source, replace(scope, selection=swapped))
            if (values - others).signs().any():
                message = "this changes if `u` and `v` swap, but pairs have no direction"
                remedy = "`u` is the vertex that the graph lists first; treat both ends alike"
                warnings.append(warning("asymmetric", message, source.span(expression), remedy))
        return values

    if statement.children[1] is not None:
        heading += f" where {source.words(rest[0])}"
        selection = selection[values_of(rest.pop(0)).signs() != 0]
    if not len(selection.pairs):
        selected = "vertex" if selection.is_of_vertices else "pair"
        message = f"this selects no {selected}, so the block has no effect"
        warnings.append(warning("empty-selection", message, source.span(selector)))
    clauses: list[Clause] = []
    for node in rest:
        _check_fits(node, selection, source)
        kind, pairs, values = tokens(node)[0].type.lower(), selection.pairs, Rationals.of([])
        if kind != "forbid" and any(clause.kind == kind for clause in clauses):
            if node.data == "rule":
                continue
            remedy = "write the sum as one expression" if node.data == "cost" else "join the lists"
            raise source.error("duplicate", f"`{kind}` is set twice in one block", node, remedy)
        if node.data == "cost":
            values = values_of(subtrees(node)[0])
        elif node.data == "choice":
            pairs = labels.ruled_out(node, replace(scope, selection=selection))
        clauses.append(Clause(kind, pairs, values, node, f"{heading} {{ {source.words(node)} }}"))
    return clauses


def _check_fits(clause: Node, selection: Selection, source: Source) -> None:
    if selection.is_of_vertices and clause.data != "choice":
        message = "costs and `require` belong to pairs, but this block selects single vertices"
        raise source.error("selector", message, clause, "select `edges`, `pairs` or `a -- b`")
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
