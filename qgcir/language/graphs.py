"""The `graph` statement: inline, generated, or read from a file."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np

from qgcir.base.diagnostics import Diagnostic, QgcError, suggest, warning
from qgcir.base.syntax import Node
from qgcir.language.expressions import evaluate_number, names_in
from qgcir.language.generators import generate
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.scope import GRAPH_NAMES, Scope
from qgcir.problems.attributes import attribute_columns
from qgcir.problems.graph import Graph, build_graph, vertex_name


def graph_path(statement: Node, folder: Path) -> Path:
    written = unquoted(tokens(statement)[0])
    path = folder / written
    # A spec written on Windows should find its graph elsewhere too.
    return path if os.path.exists(path) else folder / written.replace("\\", "/")


def graph_of(
    statement: Node, source: Source, scope: Scope, folder: Path, read: Callable[[Path], Graph]
) -> Graph:
    if statement.data == "inline_graph":
        return _inline_graph(statement, source, scope)
    if statement.data == "generated_graph":
        arguments = [
            (str(tokens(part)[0]), evaluate_number(subtrees(part)[0], source, scope))
            if part.data == "attribute"
            else (None, evaluate_number(part, source, scope))
            for part in subtrees(statement)
        ]
        return generate(tokens(statement)[0], arguments, source.span(statement))
    path = graph_path(statement, folder)
    if not os.path.exists(path):
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        remedy = suggest(path.name, beside, "the path counts from the spec's own folder")
        message = f"the graph file {path} does not exist"
        raise source.error("missing-file", message, tokens(statement)[0], remedy)
    try:
        return read(path.absolute() if str(path) == "-" else path)
    except QgcError as failure:
        span = source.span(statement)
        raise QgcError(*(replace(d, span=d.span or span) for d in failure.diagnostics)) from None


def unused_attributes(graph: Node, statements: list[Node], source: Source) -> list[Diagnostic]:
    """A warning for each attribute of an inline graph that no expression reads."""
    read = {"weight"}
    for statement in statements:
        read.update(names_in(statement))
        read.update(tokens(part)[1] for part in statement.find_data("vertex_attribute"))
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
    vertex_data: dict[int, dict[str, Fraction]] = {}
    ends: list[tuple[int, int]] = []
    edge_data: list[dict[str, Fraction]] = []
    chains: list[Node] = []
    for chain in subtrees(statement):
        vertices = [numbers.setdefault(unquoted(name), len(numbers)) for name in tokens(chain)]
        data = vertex_data.setdefault(vertices[0], {}) if len(vertices) == 1 else {}
        for attribute in (part for group in subtrees(chain) for part in subtrees(group)):
            name = tokens(attribute)[0]
            value = evaluate_number(subtrees(attribute)[0], source, scope)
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
