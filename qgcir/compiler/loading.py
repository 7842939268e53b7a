"""Get a problem from a spec, from a graph and a built-in problem, or from IR text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fsdecode
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.arguments import require_type
from qgcir.base.diagnostics import Span, error, suggest
from qgcir.base.exact import Array
from qgcir.ir import Guarantee, Model, Stage
from qgcir.language.elaborate import elaborate
from qgcir.language.graph_warnings import modularity_warnings, vertex_weight_warnings
from qgcir.language.parser import Source
from qgcir.language.problems import PROBLEMS, how_to_extend
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.planning import as_passes
from qgcir.problems.graph import Graph
from qgcir.problems.problem import Problem
from qgcir.readers.reading import Reading
from qgcir.readers.text import check_charset, decode_text, display_name, format_suffix, read_bytes

# Both are tried on a file's first bytes, less the NULs of UTF-16 and any byte-order mark.
_IR_HEADER = re.compile(rb"(?:\s|#[^\n]*\n)*qgcir +\d+\s+problem\b")
_SPEC_STATEMENT = re.compile(
    rb"(?:^|;)[ \t]*(?:on [^\n{]*\{|labels *<?=|lambda *=|param +\w+ *=|graph *(?:\{|\"|\w+ *\())",
    re.MULTILINE,
)


def load_problem(path: str | Path, **options: Any) -> Problem:
    """The problem in a file. `options` are those of `load_model`."""
    return source_problem(load_model(path, **options), str(path))


def load_model(
    path: str | Path,
    problem: str | None = None,
    labels: int | None = None,
    params: Mapping[str, object] | None = None,
    graph: Any = None,
    format: str | None = None,
    charset: str | None = None,
    vertices: Any = None,
    merge: str | None = None,
    sheet: str | None = None,
    weight_column: str | None = None,
) -> Model:
    """The model in a file: as written if it is IR text, else its problem, not yet lowered."""
    if not isinstance(path, str | PathLike):
        remedy = "for a NetworkX graph, use qgcir.from_networkx"
        raise error("options", f"a {type(path).__name__} is not the path of a file", help=remedy)
    require_type("problem", problem, str | None, "the name of a built-in problem")
    require_type("format", format, str | None, "the name of a format")
    _check_params(params)
    check_charset(charset)
    path = fsdecode(path)
    require_type("sheet", sheet, str | None, "the name of a sheet")
    graph, vertices = (fsdecode(f) if isinstance(f, PathLike) else f for f in (graph, vertices))
    reading = Reading(format, charset, sheet, merge, weight_column)
    name = display_name(path)
    data = read_bytes(path)
    start = data[:65_536].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    suffix = format_suffix(name)
    inputs = tuple(Path(f) for f in (path, graph, vertices) if isinstance(f, str) and f != "-")

    if suffix == ".qgir" or _IR_HEADER.match(start):
        given = (labels, graph, vertices, weight_column)
        if problem or params or merge or any(x is not None for x in given):
            message = "IR text fixes its own problem, graph, labels and parameters"
            raise error("options", message, Span(name), "set them when you compile the spec")
        from qgcir.ir.parser import parse_ir

        model = parse_ir(decode_text(data, name, charset, prefer_utf8=True)[0], name)
        return replace(model, problem=replace(model.problem, inputs=inputs))

    may_be_spec = not format and not problem and suffix not in (".dot", ".gv")
    if suffix == ".qgp" or (may_be_spec and _SPEC_STATEMENT.search(start)):
        if problem:
            message = "a built-in problem applies to a bare graph, but this file is a spec"
            remedy = "leave out --problem, or pass the graph"
            remedy += f"; {how_to_extend(problem)}" if problem in PROBLEMS else ""
            raise error("options", message, Span(name), remedy)
        # A spec in UTF-8 may name a graph that is not.
        text, notes = decode_text(data, name, charset, prefer_utf8=True)
        loaded = elaborate(
            Source(name, text),
            folder=Path(name).parent,
            graph=graph,
            vertices=vertices,
            reading=reading,
            labels=labels,
            params=params,
        )
        loaded = replace(loaded, warnings=notes + loaded.warnings)
    elif graph is not None:
        message = "--graph gives a spec another graph, but this file is no spec"
        raise error("options", message, Span(name), "the name of a spec ends in .qgp")
    else:
        bare = reading.parse(data, name)
        bare = bare if vertices is None else reading.with_vertices(bare, vertices)
        loaded = builtin_problem(problem or "coloring", bare, labels, params, name)
    return Model.of(replace(loaded, inputs=inputs + loaded.inputs))


def parse_problem(
    text: str,
    labels: int | None,
    params: Mapping[str, object] | None,
    graph: Any,
    vertices: Any,
    reading: Reading,
) -> Problem:
    """The problem that the text of a spec states."""
    require_type("text", text, str, "the text of a spec", "to read a file, use qgcir.load")
    _check_params(params)
    check_charset(reading.charset)
    problem = elaborate(
        Source("<spec>", text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")),
        graph=graph,
        vertices=vertices,
        reading=reading,
        labels=labels,
        params=params,
    )
    is_read = problem.inputs or any(
        isinstance(given, str | PathLike) for given in (graph, vertices)
    )
    if reading.charset and not is_read:
        message = "`charset` names the character set of a graph file, but no file is read"
        raise error("options", message, help="leave it out")
    return problem


def builtin_problem(
    name: str,
    graph: Graph,
    labels: int | None = None,
    params: Mapping[str, object] | None = None,
    file: str = "",
) -> Problem:
    """A built-in problem on `graph`, which came from `file`."""
    require_type("problem", name, str, "the name of a built-in problem")
    _check_params(params)
    if name not in PROBLEMS:
        message = f"there is no built-in problem `{name}`"
        raise error("unknown-name", message, help=suggest(name, PROBLEMS))
    if not len(graph.names):
        raise error("no-graph", "the graph has no vertices", Span(file) if file else None)
    source = Source(f"<built-in {name}>", PROBLEMS[name].read_text("utf-8"))
    cautions = modularity_warnings(graph) if name == "modularity" else []
    if name == "balanced-cut":
        cautions = vertex_weight_warnings(graph)
    # They read only the weight, and another column may have a name that they use.
    weights = {"weight": graph.edge_attributes["weight"]}
    graph = replace(graph, edge_attributes=weights, edge_texts={})
    problem = elaborate(source, graph=graph, labels=labels, params=params)
    # Advice on the spec's wording is no use to someone who did not write it.
    kept = [note for note in problem.warnings if not note.span or note.span.file != source.file]
    prices = tuple(replace(price, line=0) for price in problem.prices)
    rules = tuple(replace(rule, line=0) for rule in problem.requirements)
    unplaced = replace(problem, lines={}, prices=prices, requirements=rules)
    return replace(unplaced, file=file, warnings=(*kept, *cautions))


def _check_params(params: object) -> None:
    require_type("params", params, Mapping | None, "a dictionary of names and values")


def source_problem(model: Model, file: str) -> Problem:
    """IR text is compiled from its problem. The rest is proved again, honoured or refused."""
    problem = model.problem
    if model.stage != Stage.LABELS or model.proved != Guarantee.OPTIMAL or not problem.size:
        message = "this IR is already lowered, and has no way back to its labels"
        remedy = "run passes on it with `qgcc opt`, or compile its spec with --pipeline"
        raise error("options", message, Span(file), remedy)
    if model.labels < Model.of(problem).labels:
        brooks = "" if problem.limited else "brooks,"
        bounded = _after(brooks + "tight-bounds{keep-limit=false}", Model.of(problem))
        if model.labels < bounded.labels:
            problem = replace(problem, limit=model.labels)
    if len(model.pins) or len(model.banned):
        remade = _after("pin,drop-labels", Model(problem, model.labels))
        bans = model.banned[~np.isin(model.banned[:, 0], remade.pins[:, 0])]
        clashes = _rows(model.banned) & _rows(remade.pins)
        if clashes or _rows(model.pins) - _rows(remade.pins) or _rows(bans) - _rows(remade.banned):
            message = "this IR has pins or bans other than those that only break symmetry"
            remedy = "labels are exchangeable: state them as `same` and `different` rules"
            raise error("options", message, Span(file), remedy)
    return problem


def _after(pipeline: str, model: Model) -> Model:
    return run_passes(as_passes(pipeline), model).model


def _rows(table: Array) -> set[tuple[int, ...]]:
    return set(map(tuple, table.tolist()))
