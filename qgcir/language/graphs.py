"""The `graph` statement: inline or generated."""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise

import numpy as np

from qgcir.base.diagnostics import Diagnostic, suggest, warning
from qgcir.base.syntax import Node
from qgcir.language.expressions import evaluate_number, names_in
from qgcir.language.generators import generate
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.scope import GRAPH_NAMES, Scope
from qgcir.problems.attributes import attribute_columns
from qgcir.problems.graph import Graph, build_graph, vertex_name


def graph_of(statement: Node, source: Source, scope: Scope) -> Graph:
    if statement.data == "inline_graph":
        return _inline_graph(statement, source, scope)
    arguments = [
        (str(tokens(part)[0]), evaluate_number(subtrees(part)[0], source, scope))
        if part.data == "attribute"
        else (None, evaluate_number(part, source, scope))
        for part in subtrees(statement)
    ]
    return generate(tokens(statement)[0], arguments, source.span(statement))


def unused_attributes(graph: Node, statements: list[Node], source: Source) -> list[Diagnostic]:
    """A warning for each attribute of an inline graph that no expression reads."""
    read = {"weight"}
    for statement in statements:
        read.update(names_in(statement))
        for kind in ("vertex_attribute", "vertex_labels"):
            read.update(tokens(part)[1] for part in statement.find_data(kind))
    given = (tokens(part)[0] for part in graph.find_data("attribute"))
    return [
        warning(
            "unused-attribute",
            f"the attribute `{name}` is never read",
            source.span(name),
            suggest(name, sorted(read), "use it in an expression, or remove it"),
        )
        for name in (dict.fromkeys(given) if graph.data == "inline_graph" else ())
        if name not in read
    ]


def _inline_graph(statement: Node, source: Source, scope: Scope) -> Graph:
    numbers: dict[str, int] = {}
    vertex_data: dict[int, dict[str, Fraction | str]] = {}
    ends: list[tuple[int, int]] = []
    edge_data: list[dict[str, Fraction | str]] = []
    chains: list[Node] = []
    for chain in subtrees(statement):
        vertices = [numbers.setdefault(unquoted(name), len(numbers)) for name in tokens(chain)]
        data = vertex_data.setdefault(vertices[0], {}) if len(vertices) == 1 else {}
        for attribute in (part for group in subtrees(chain) for part in subtrees(group)):
            name = tokens(attribute)[0]
            given = subtrees(attribute)[0]
            value: Fraction | str
            if given.data == "text" and (len(vertices) == 1 or name != "weight"):
                value = unquoted(tokens(given)[0])
            else:
                value = evaluate_number(given, source, scope)
            if len(vertices) > 1 and name in GRAPH_NAMES:
                message = f"`{name}` already has a meaning in expressions"
                raise source.error("attribute", message, name, "give the attribute another name")
            if data.setdefault(str(name), value) != value:
                message = f"`{name}` is given twice, as {data[name]} and as {value}"
                raise source.error("duplicate", message, attribute, "keep one value")
        for pair in pairwise(vertices):
            ends.append(pair)
            edge_data.append(data)
            chains.append(chain)
    return build_graph(
        [vertex_name(text) for text in numbers],
        np.array(ends, dtype=np.int64),
        attribute_columns(edge_data, defaults={"weight": 1}),
        attribute_columns([vertex_data.get(vertex, {}) for vertex in range(len(numbers))]),
        lambda entry: source.span(chains[entry]),
    )
