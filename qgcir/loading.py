"""Get a problem from a spec, from a graph and a built-in problem, or from IR text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgcir.diagnostics import Span, error, suggest
from qgcir.graph import Graph
from qgcir.ir import Guarantee, Model, Stage
from qgcir.language.elaborate import elaborate
from qgcir.language.parser import Source
from qgcir.language.problems import PROBLEMS
from qgcir.problem import Problem
from qgcir.readers import parse_graph, read_graph
from qgcir.readers.text import decode_text, display_name, read_bytes

# Both are tried on a file's first bytes, less the NULs of UTF-16 and any byte-order mark.
_IR_HEADER = re.compile(rb"(?:\s|#[^\n]*\n)*qgcir +\d+\s+problem\b")
_SPEC_STATEMENT = re.compile(
    rb"(?:^|;)[ \t]*(?:on [^\n{]*\{|labels *<?=|lambda *=|param +\w+ *=|graph *(?:\{|\"|\w+ *\())",
    re.MULTILINE,
)


def load_problem(path: str | Path, **options: Any) -> Problem:
    """The problem in a file. `options` are those of `load_model`."""
    model = load_model(path, **options)
    if model.stage != Stage.LABELS or model.proved != Guarantee.OPTIMAL or not model.problem.size:
        message = "this IR is already lowered, and has no way back to its labels"
        remedy = "run passes on it with `qgcc opt`, or compile its spec with --pipeline"
        raise error("options", message, Span(str(path)), remedy)
    return model.problem


def load_model(
    path: str | Path,
    problem: str | None = None,
    labels: int | None = None,
    params: Mapping[str, object] | None = None,
    graph: str | Path | None = None,
    format: str | None = None,
) -> Model:
    """The model in a file: as written if it is IR text, else its problem, not yet lowered."""
    name = display_name(path)
    data = read_bytes(path)
    start = data[:65_536].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    suffix = Path(name.lower().removesuffix(".gz")).suffix
    inputs = tuple(Path(file) for file in (path, graph) if file is not None and str(file) != "-")

    if suffix == ".qgir" or _IR_HEADER.match(start):
        if problem or params or labels is not None or graph is not None:
            message = "IR text fixes its own problem, graph, labels and parameters"
            raise error("options", message, Span(name), "set them when you compile the spec")
        from qgcir.ir.parser import parse_ir

        model = parse_ir(decode_text(data, name)[0], name)
        return replace(model, problem=replace(model.problem, inputs=inputs))

    if suffix == ".qgp" or (not format and not problem and _SPEC_STATEMENT.search(start)):
        if problem:
            message = "a built-in problem applies to a bare graph, but this file is a spec"
            raise error("options", message, Span(name), "leave out --problem, or pass the graph")
        text, notes = decode_text(data, name)
        loaded = elaborate(
            Source(name, text),
            folder=Path(name).parent,
            graph=None if graph is None else read_graph(graph, format),
            format=format,
            labels=labels,
            params=params,
        )
        loaded = replace(loaded, warnings=notes + loaded.warnings)
    elif graph is not None:
        message = "--graph gives a spec another graph, but this file is no spec"
        raise error("options", message, Span(name), "the name of a spec ends in .qgp")
    else:
        bare = parse_graph(data, name, format)
        loaded = builtin_problem(problem or "coloring", bare, labels, params, name)
    return Model.of(replace(loaded, inputs=inputs + loaded.inputs))


def builtin_problem(
    name: str,
    graph: Graph,
    labels: int | None = None,
    params: Mapping[str, object] | None = None,
    file: str = "",
) -> Problem:
    """A built-in problem on `graph`, which came from `file`."""
    if name not in PROBLEMS:
        message = f"there is no built-in problem `{name}`"
        raise error("unknown-name", message, help=suggest(name, PROBLEMS))
    if not len(graph.names):
        raise error("no-graph", "the graph has no vertices", Span(file) if file else None)
    source = Source(f"<built-in {name}>", PROBLEMS[name].read_text("utf-8"))
    problem = elaborate(source, graph=graph, labels=labels, params=params)
    # Advice on the spec's wording is no use to someone who did not write it.
    return replace(problem, file=file, lines={}, warnings=graph.warnings)
