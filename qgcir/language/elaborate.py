"""Turn the statements of a spec into a problem."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.syntax import Node
from qgcir.language.builder import Builder
from qgcir.language.cautions import graph_warnings
from qgcir.language.files import Files
from qgcir.language.graphs import graph_of, unused_attributes
from qgcir.language.parameters import Parameters
from qgcir.language.parser import MAX_ERRORS, Source, parse_spec
from qgcir.language.scope import GraphFacts
from qgcir.problems.graph import Graph, build_graph
from qgcir.problems.merging import merging
from qgcir.problems.problem import Problem
from qgcir.readers.reading import Reading

_KEYWORDS = {
    "label_cost": "lambda",
    "named_labels": "labels",
    **dict.fromkeys(("inline_graph", "graph_file", "generated_graph"), "graph"),
}


def elaborate(
    source: Source,
    *,
    folder: Path = Path(),
    graph: Any = None,
    vertices: Any = None,
    reading: Reading | None = None,
    labels: int | None = None,
    params: Mapping[str, object] | None = None,
) -> Problem:
    """The problem that a spec states. `reading` has the choices for the files that it names.

    `graph`, the table of `vertices`, `labels` and `params` override what it says.
    """
    everything = parse_spec(source)
    statements = _by_keyword(everything, source)
    parameters = Parameters(source, statements["param"], params or {})
    files = Files(source, folder, reading or Reading())
    stated, table = (next(iter(statements[keyword]), None) for keyword in ("graph", "vertices"))
    has_table = vertices is not None or table is not None
    if graph is not None or (stated and stated.data == "graph_file"):
        graph = files.graph(stated, graph)
    elif stated:
        with merging(files.reading.merge):
            graph = graph_of(stated, source, parameters.scope(None, [stated]))
    elif has_table:
        graph = build_graph([], np.zeros((0, 2), dtype=np.int64))
    else:
        remedy = 'add `graph { a -- b }` or `graph "file.col"`, or pass --graph FILE'
        raise error("no-graph", "the spec has no graph", Span(source.file), remedy)
    if has_table:
        graph = files.with_vertices(graph, table, vertices)
    if not len(graph.names):
        span = source.span(stated) if stated else Span(source.file)
        raise error("no-graph", "the graph has no vertices", span, "add a vertex or an edge")

    def stated_on(graph: Graph) -> Problem:
        return Builder(source, statements, parameters, GraphFacts(graph)).problem(labels)

    problem = stated_on(graph)
    unused = parameters.unused(everything)
    for statement in statements["graph"]:
        unused += unused_attributes(statement, everything, source)
    warnings = (*graph_warnings(graph, everything, problem, stated_on), *unused, *problem.warnings)
    return replace(problem, inputs=tuple(files.paths), warnings=warnings)


def _by_keyword(statements: list[Node], source: Source) -> dict[str, list[Node]]:
    grouped: dict[str, list[Node]] = defaultdict(list)
    errors = []
    for statement in statements:
        keyword = _KEYWORDS.get(statement.data, str(statement.data))
        if grouped[keyword] and keyword not in ("on", "param", "size"):
            message = f"`{keyword}` is already given on line {source.line(grouped[keyword][0])}"
            errors.append(source.error("duplicate", message, statement, "keep one of them"))
        grouped[keyword].append(statement)
        if len(errors) == MAX_ERRORS:
            break
    if errors:
        raise QgcError(*(failure.diagnostic for failure in errors))
    return grouped
