"""Warn of what a simple undirected graph leaves out of its source, where the spec would feel it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qgcir.base.diagnostics import Diagnostic, QgcError, error, plural, warning
from qgcir.base.exact import Rationals, show_number
from qgcir.base.syntax import Node
from qgcir.language.expressions import names_in
from qgcir.language.parser import subtrees, tokens
from qgcir.language.scope import LOOP_TOTAL
from qgcir.problems.attributes import WEIGHT_LIKE
from qgcir.problems.graph import Graph
from qgcir.problems.problem import TABLES, Problem, pair_keys

_LOAD = re.compile(r"weight\d*", re.IGNORECASE)
_LOOP_WORDS = {"loop_weight", LOOP_TOTAL}
_SUM_WORDS = {"strength", "total_weight"}
_WEIGHT_WORDS = {"weight", *_SUM_WORDS, *_LOOP_WORDS}


def graph_warnings(
    graph: Graph, statements: list[Node], problem: Problem, restate: Callable[[Graph], Problem]
) -> list[Diagnostic]:
    """The graph's warnings as they bear on `problem`. `restate` states it on another graph."""
    words = {str(name) for statement in statements for name in names_in(statement)}
    words.update(tokens(call)[0] for part in statements for call in part.find_data("call"))
    found = []
    for note in graph.warnings:
        if note.code == "no-weight" and not words & _WEIGHT_WORDS:
            continue
        if note.code != "self-loop" or not words & (_LOOP_WORDS | _SUM_WORDS):
            found.append(note)
        elif not words & _LOOP_WORDS:
            remedy = (
                "`strength` and `total_weight` leave loops out; to count them as modularity does, "
                f"add `2 * loop_weight(u)` and `{LOOP_TOTAL}`"
            )
            found.append(replace(note, help=remedy))

    unread = [name for name in graph.possible_weights if name not in words]
    likely = [name for name in unread if name.lower() in WEIGHT_LIKE]
    for name in (likely or (unread if words & _WEIGHT_WORDS else []))[:1]:
        message = f"the edges have `{name}` but no `weight`, so each weighs 1"
        remedy = f"a spec can use `{name}`; to make it the weight, pass weight_column={name!r}"
        found.append(warning("no-weight", message, None, remedy))

    if graph.is_directed and not graph.is_mirrored and words & {"strength", "degree"}:
        message = "the graph is directed, but each arc counts as an edge without a direction"
        remedy = "degrees and strengths join both directions, so modularity is the undirected one"
        found.append(warning("directed", message, graph.span, remedy))

    if repeats := graph.repeats:
        if words & _WEIGHT_WORDS:
            matters = _changes_when_summed(graph, problem, restate)
        else:
            repeated = pair_keys(graph.edges[repeats.counts > 1])
            priced = np.concatenate([problem.pairs, *(table.pairs for table in problem.pair_costs)])
            is_priced = any(map(_prices_edges, statements))
            matters = is_priced and bool(np.isin(repeated, pair_keys(priced)).any())
        if matters:
            u, v = (graph.names[vertex] for vertex in repeats.vertices)
            message = f"repeated and parallel edges count once, such as {u} -- {v}"
            remedy = "to add them up, pass --merge sum"
            found.append(warning("parallel-edges", message, repeats.span, remedy))
    return found


def modularity_warnings(graph: Graph) -> list[Diagnostic]:
    """Modularity takes weights for chances. Refuses a total for which it has no meaning."""
    weights = Rationals.concatenate([graph.edge_attributes["weight"], graph.loop_weights])
    negative = int((weights.signs() < 0).sum())
    remedy = "for signed weights, use --problem correlation"
    if weights.sum() <= 0 and (negative or len(graph.edges)):
        total = show_number(weights.sum())
        message = f"modularity is undefined on this graph: its total weight is {total}"
        raise error("arithmetic", message, graph.span, remedy)
    if not negative:
        return []
    message = f"{plural(negative, 'weight is', 'weights are')} negative, which modularity misjudges"
    return [warning("negative-weight", message, graph.span, remedy)]


def vertex_weight_warnings(graph: Graph) -> list[Diagnostic]:
    """`balanced-cut` counts vertices, where METIS would add up their weights."""
    weights = graph.vertex_attributes
    uneven = [
        key for key in weights if _LOAD.fullmatch(key) and weights[key].min() < weights[key].max()
    ]
    if not uneven:
        return []
    message = f"the parts are balanced by their numbers of vertices, and not by `{uneven[0]}`"
    limits = "; ".join(f"size({key}) <= 1.03 * ceil(sum(v.{key}) / labels)" for key in uneven[:4])
    spec = f"labels = 2; {limits}; on edges {{ beta = weight }}"
    remedy = f"to balance the weights, run this spec with --graph FILE: `{spec}`"
    return [warning("vertex-weights", message, graph.span, remedy)]


def _prices_edges(statement: Node) -> bool:
    is_on_edges = statement.data == "on" and tokens(subtrees(statement)[0]) == ["edges"]
    return is_on_edges and any(part.data in ("cost", "cost_table") for part in subtrees(statement))


def _changes_when_summed(
    graph: Graph, problem: Problem, restate: Callable[[Graph], Problem]
) -> bool:
    assert graph.repeats
    weights = graph.edge_attributes["weight"] * Rationals(graph.repeats.counts)
    attributes = {**graph.edge_attributes, "weight": weights}
    try:
        other = restate(replace(graph, edge_attributes=attributes, loops=graph.repeats.loops))
    except QgcError:
        return True
    if problem.features & TABLES:
        return list(problem.printed()) != list(other.printed())
    parts = ("pairs", "different", "same", "constant", "label_cost", "limit")
    if not all(np.array_equal(getattr(problem, part), getattr(other, part)) for part in parts):
        return True
    return bool((problem.costs - other.costs).signs().any())
