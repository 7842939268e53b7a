"""What the names in an expression stand for: parameters, attributes, and facts about the graph.

A plain name is a parameter, a built-in name, or an attribute of the selected edges or vertices.
None of them hides another in silence: see `_check_clash`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np
from lark import Token

from qgcir.base.diagnostics import Diagnostic, suggest, warning
from qgcir.base.exact import Array, Rationals
from qgcir.base.syntax import Node
from qgcir.language.parser import Source, tokens
from qgcir.problems.attributes import TRUTH_WORDS, Column, Texts, Truths
from qgcir.problems.graph import Graph
from qgcir.problems.problem import at_ends, pair_keys

# One number, or one for each selected pair. Truth values are 1 and 0.
Value: TypeAlias = Fraction | Rationals

GRAPH_NAMES = {
    "n": "the number of vertices",
    "m": "the number of edges",
    "total_weight": "the sum of the edges' weights",
}
# Unlike those, this name gives way to a parameter or an attribute.
LOOP_TOTAL = "total_loop_weight"


@dataclass(frozen=True, eq=False)
class GraphFacts:
    """Sums and look-ups over a graph, each computed when first needed."""

    graph: Graph

    @cached_property
    def totals(self) -> dict[str, Fraction]:
        sizes = Fraction(len(self.graph.names)), Fraction(len(self.graph.edges))
        weight = self.graph.edge_attributes["weight"].sum()
        return dict(zip(GRAPH_NAMES, (*sizes, weight), strict=True))

    @cached_property
    def degree(self) -> Rationals:
        return Rationals(np.bincount(self.graph.edges.ravel(), minlength=len(self.graph.names)))

    @cached_property
    def strength(self) -> Rationals:
        graph = self.graph
        return at_ends(graph.edges, graph.edge_attributes["weight"], len(graph.names))

    @cached_property
    def loop_weight(self) -> Rationals:
        return self.graph.loop_weights

    @cached_property
    def _keys(self) -> Array:
        return np.append(pair_keys(self.graph.edges), np.iinfo(np.int64).max)

    def edge_numbers(self, pairs: Array) -> Array:
        """The position of each pair among the edges, or -1 for a non-edge."""
        keys = pair_keys(pairs)
        positions = np.searchsorted(self._keys, keys)
        return np.where(self._keys[positions] == keys, positions, -1)


@dataclass(frozen=True, eq=False)
class Selection:
    """The pairs (u, v) that a block is about, and their positions among the edges.

    A selection of vertices holds each as the pair (v, v).
    """

    pairs: Array
    edge_numbers: Array
    is_of_vertices: bool = False

    @classmethod
    def of_vertices(cls, vertices: Array) -> Selection:
        return cls(np.column_stack([vertices, vertices]), np.full(len(vertices), -1), True)

    def __getitem__(self, keep: Array) -> Selection:
        return Selection(self.pairs[keep], self.edge_numbers[keep], self.is_of_vertices)

    def on_edges(self, values: Rationals) -> Rationals:
        """An edge attribute for each pair; 0 on a non-edge."""
        if not len(values):
            return Rationals.full(len(self.pairs), 0)
        return values[self.edge_numbers].where(self.edge_numbers >= 0, 0)


@dataclass(frozen=True, eq=False)
class Scope:
    """`facts` is None while the graph is being built, and `selection` outside a block."""

    parameters: Mapping[str, Fraction] = field(default_factory=dict)
    facts: GraphFacts | None = None
    selection: Selection | None = None
    labels: int | None = None
    # The expression is about vertices and writes `v.` somewhere, so it needs no plain attributes.
    spells_out_attributes: bool = False
    # Evaluation adds to these.
    warnings: list[Diagnostic] = field(default_factory=list)

    @property
    def size(self) -> int:
        """The length of a value that is a vector."""
        return len(self.selection.pairs) if self.selection else 1

    def selecting(self, selection: Selection, expression: Node) -> Scope:
        """The scope of a whole `expression` about some pairs or vertices."""
        ends = {str(tokens(part)[0]) for part in expression.find_data("vertex_attribute")}
        return replace(self, selection=selection, spells_out_attributes="v" in ends)

    def narrowed(self, keep: Array) -> Scope:
        return replace(self, selection=self.selection and self.selection[keep])


def look_up(node: Node, source: Source, scope: Scope) -> Value | Texts:
    """What a plain name stands for, or one such as `u.size`."""
    if node.data == "vertex_attribute":
        end, name = tokens(node)
        vertices = end_vertices(end, node, source, scope)
        return vertex_column(name, source, scope)[vertices]
    name, selection = tokens(node)[0], scope.selection
    column, built_in = _selected_columns(scope).get(name), _built_in(name, scope)
    _check_clash(name, column, built_in, source, scope)
    if name in scope.parameters:
        return scope.parameters[name]
    if built_in is not None and (column is None or name in GRAPH_NAMES):
        return built_in
    if column is None or selection is None:
        message = f"`{name}` is not defined here"
        raise source.error("unknown-name", message, name, _remedy(name, scope))
    if selection.is_of_vertices:
        return vertex_column(name, source, scope)[selection.pairs[:, 0]]
    if isinstance(column, Texts):
        return _unless_doubtful(column, name, source)[selection.edge_numbers]
    return selection.on_edges(column)


def _selected_columns(scope: Scope) -> dict[str, Column]:
    if not (scope.facts and scope.selection):
        return {}
    if scope.selection.is_of_vertices:
        return vertex_columns(scope)
    return {**scope.facts.graph.edge_texts, **scope.facts.graph.edge_attributes}


def _built_in(name: str, scope: Scope) -> Fraction | None:
    if scope.facts and name in GRAPH_NAMES:
        return scope.facts.totals[name]
    if scope.facts and name == LOOP_TOTAL:
        return scope.facts.loop_weight.sum()
    if scope.labels and name == "labels":
        return Fraction(scope.labels)
    return Fraction(TRUTH_WORDS[name.lower()]) if name.lower() in TRUTH_WORDS else None


def _check_clash(
    name: Token, column: Column | None, built_in: Fraction | None, source: Source, scope: Scope
) -> None:
    """A name with two meanings is an error, or a warning where the spec shows which is meant."""

    def warn(message: str, remedy: str) -> None:
        scope.warnings.append(warning("hidden-name", message, source.span(name), remedy))

    is_parameter = name in scope.parameters
    is_own = is_parameter or column is not None
    if column is not None and scope.selection and (is_parameter or name in GRAPH_NAMES):
        other = "a parameter" if is_parameter else GRAPH_NAMES[name]
        if scope.selection.is_of_vertices:
            message = f"`{name}` is both {other} and a vertex attribute"
            remedy = f"write `v.{name}` for the attribute, or rename one of them"
            is_clear = scope.spells_out_attributes
        else:
            message = f"`{name}` is both {other} and an edge attribute"
            remedy = "rename one of them" if is_parameter else "rename the attribute"
            is_clear = isinstance(column, Texts | Truths)
        if not is_clear:
            raise source.error("parameter" if is_parameter else "attribute", message, name, remedy)
        warn(f"{message}; here it is not the attribute", remedy)
    elif is_own and built_in not in (None, scope.parameters.get(name)):
        own = "parameter" if is_parameter else "attribute"
        warn(f"the {own} `{name}` hides the built-in name", f"rename the {own}")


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
    return _unless_doubtful(column, name, source) if isinstance(column, Texts) else column


def end_vertices(end: str, node: Node, source: Source, scope: Scope) -> Array:
    selection = scope.selection
    if selection and selection.is_of_vertices and end != "v":
        raise source.error("unknown-name", "the vertex here must be `v`", node)
    if selection is None or end not in ("u", "v"):
        message = "the vertices here must be `u` or `v`, the ends of a pair in an `on` block"
        raise source.error("unknown-name", message, node)
    return selection.pairs[:, "uv".index(end)]


def _unless_doubtful(column: Texts, name: Token, source: Source) -> Texts:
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
