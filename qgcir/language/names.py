"""Look up the names in an expression: parameters, facts about the graph, and attributes."""

from __future__ import annotations

from fractions import Fraction

from lark import Token

from qgcir.base.diagnostics import suggest
from qgcir.base.exact import Array
from qgcir.base.syntax import Node
from qgcir.language.parser import Source, tokens
from qgcir.language.scope import GRAPH_NAMES, LOOP_TOTAL, Scope, Value
from qgcir.problems.attributes import TRUTH_WORDS, Column, Texts


def look_up(node: Node, source: Source, scope: Scope) -> Value | Texts:
    """What a plain name stands for, or one such as `u.size`."""
    if node.data == "vertex_attribute":
        end, name = tokens(node)
        vertices = vertices_at(end, node, source, scope)
        return vertex_column(name, source, scope)[vertices]
    name, facts, selection = tokens(node)[0], scope.facts, scope.selection
    if name in scope.parameters:
        return scope.parameters[name]
    if facts and name in GRAPH_NAMES:
        return facts.totals[name]
    if facts and selection:
        if selection.is_of_vertices:
            if name in vertex_columns(scope):
                return vertex_column(name, source, scope)[selection.pairs[:, 0]]
        elif name in facts.graph.edge_attributes:
            return selection.on_edges(facts.graph.edge_attributes[name])
        elif name in facts.graph.edge_texts:
            return _trusted(facts.graph.edge_texts[name], name, source)[selection.edge_numbers]
    if facts and name == LOOP_TOTAL:
        return facts.loop_weight.sum()
    if scope.labels and name == "labels":
        return Fraction(scope.labels)
    if name.lower() in TRUTH_WORDS:
        return Fraction(TRUTH_WORDS[name.lower()])
    raise source.error("unknown-name", f"`{name}` is not defined here", name, _remedy(name, scope))


def vertex_columns(scope: Scope) -> dict[str, Column]:
    graph = scope.facts and scope.facts.graph
    return {**graph.vertex_texts, **graph.vertex_attributes} if graph else {}


def vertex_column(name: Token, source: Source, scope: Scope) -> Column:
    columns = vertex_columns(scope)
    if name not in columns:
        remedy = f"give it in the graph, as in `a [{name} = 1]`, or in a table of `vertices`"
        message = f"no vertex has an attribute `{name}`"
        raise source.error("unknown-name", message, name, suggest(name, columns, remedy))
    column = columns[name]
    return _trusted(column, name, source) if isinstance(column, Texts) else column


def vertices_at(end: str, node: Node, source: Source, scope: Scope) -> Array:
    selection = scope.selection
    if selection and selection.is_of_vertices and end != "v":
        raise source.error("unknown-name", "the vertex here must be `v`", node)
    if selection is None or end not in ("u", "v"):
        message = "the vertices here must be `u` or `v`, the ends of a pair in an `on` block"
        raise source.error("unknown-name", message, node)
    return selection.pairs[:, "uv".index(end)]


def _trusted(column: Texts, name: Token, source: Source) -> Texts:
    if column.doubt:
        raise source.error("attribute", f"`{name}` cannot be used: {column.doubt}", name)
    return column


def _remedy(name: str, scope: Scope) -> str | None:
    graph = scope.facts and scope.facts.graph
    of_edges = [*graph.edge_attributes, *graph.edge_texts] if graph else []
    of_vertices = vertex_columns(scope)
    if name in GRAPH_NAMES:
        return "the graph cannot depend on its own size: use a `param` of another name"
    if name in of_edges:
        return f"`{name}` belongs to a pair, so it works only in an `on` block of pairs"
    if name in of_vertices:
        return f"`{name}` belongs to a vertex: write `u.{name}` or `v.{name}` in an `on` block"
    if name in ("u", "v"):
        return f"`{name}` is a vertex: write `degree({name})` or `{name}.ATTRIBUTE`"
    if name == "labels":
        return "`labels` is the limit on labels, which `labels <= K` or --labels sets"
    for key, column in {**of_vertices, **(graph.edge_texts if graph else {})}.items():
        if isinstance(column, Texts) and name in column.words:
            return f'to mean the text in `{key}`, put it in quotes: "{name}"'
    if graph is None:
        return suggest(
            name,
            scope.parameters,
            f'define it with `param {name} = ...`, or write the text "{name}"',
        )
    known = [*scope.parameters, *GRAPH_NAMES, *of_edges, *of_vertices]
    return suggest(name, known, f"define it with `param {name} = ...`")
