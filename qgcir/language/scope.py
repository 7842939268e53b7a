"""What the names in an expression stand for: parameters, attributes, and facts about the graph.

A plain name is a parameter, a built-in name, or an attribute of the selected edges or vertices.
None of them hides another in silence: see `_check_clash`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from lark import Token

from qgcir.base.diagnostics import Diagnostic, plural, suggest, warning
from qgcir.base.exact import Array, Rationals
from qgcir.base.syntax import Node
from qgcir.language.labels import Labels
from qgcir.language.parser import Source, subtrees, tokens
from qgcir.problems.attributes import TRUTH_WORDS, Column, Gapped, Texts, Truths, given_in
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

    A selection of vertices holds each as the pair (v, v), and one of labels has no real pairs.
    While a table is filled, each row also has `labels` for its u and v.
    """

    pairs: Array
    edge_numbers: Array
    kind: Literal["pairs", "vertices", "labels"] = "pairs"
    labels: Array | None = None

    @classmethod
    def of_vertices(cls, vertices: Array) -> Selection:
        return cls(np.column_stack([vertices, vertices]), np.full(len(vertices), -1), "vertices")

    @classmethod
    def of_labels(cls, count: int) -> Selection:
        rows = cls.of_vertices(np.arange(count))
        return replace(rows, kind="labels", labels=rows.pairs)

    @property
    def swapped(self) -> Selection:
        return replace(self, pairs=self.pairs[:, ::-1])

    @property
    def is_of_vertices(self) -> bool:
        return self.kind == "vertices"

    def __getitem__(self, keep: Array) -> Selection:
        labels = None if self.labels is None else self.labels[keep]
        return Selection(self.pairs[keep], self.edge_numbers[keep], self.kind, labels)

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
    labels: Labels = field(default_factory=Labels)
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
    """What a plain name stands for, or one such as `u.size`, `label(u)` or `label(u).seats`."""
    if reads_a_label(node):
        return _of_label(node, source, scope)
    if node.data == "label_attribute":
        message = "only `u`, `v` and a label have attributes"
        raise source.error("unknown-name", message, node, "write `v.seats` or `label(v).seats`")
    if node.data == "vertex_attribute":
        end, name = tokens(node)
        vertices = end_vertices(end, node, source, scope)
        return _entries(vertex_column(name, source, scope), vertices)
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
        return _entries(vertex_column(name, source, scope), selection.pairs[:, 0])
    if isinstance(column, Texts):
        return _unless_doubtful(column, name, source)[selection.edge_numbers]
    return selection.on_edges(column)


def _entries(column: Column, rows: Array) -> Column:
    """A blank number reads as 0, but is remembered, since it names no label."""
    if isinstance(column, Gapped):
        return Gapped(column.numerators[rows], column.denominator, given=column.given[rows])
    return column[rows]


def _selected_columns(scope: Scope) -> dict[str, Column]:
    if not (scope.facts and scope.selection) or scope.selection.kind == "labels":
        return {}
    if scope.selection.is_of_vertices:
        return vertex_columns(scope)
    return {**scope.facts.graph.edge_texts, **scope.facts.graph.edge_attributes}


def _built_in(name: str, scope: Scope) -> Fraction | None:
    if scope.facts and name in GRAPH_NAMES:
        return scope.facts.totals[name]
    if scope.facts and name == LOOP_TOTAL:
        return scope.facts.loop_weight.sum()
    if scope.labels.limit and name == "labels":
        return Fraction(scope.labels.limit)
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
    if selection is None or selection.kind == "labels" or end not in ("u", "v"):
        message = "the vertices here must be `u` or `v`, the ends of a pair in an `on` block"
        raise source.error("unknown-name", message, node)
    return selection.pairs[:, "uv".index(end)]


def is_label_call(node: Node) -> bool:
    return node.data == "call" and tokens(node)[0] == "label"


def reads_a_label(node: Node) -> bool:
    if node.data == "label_attribute":
        return is_label_call(subtrees(node)[0])
    return is_label_call(node) or (node.data == "vertex_attribute" and tokens(node)[0] == "label")


def labelled_ends(expression: Node) -> tuple[int, ...]:
    """The ends whose labels it reads: 0 for `u`, and 1 for `v` or for a plain `label.seats`."""
    readers = (part for part in expression.iter_subtrees() if part.data != "label_attribute")
    ends = {_end_of(part) != "u" for part in readers if reads_a_label(part)}
    return tuple(sorted(map(int, ends)))


def _end_of(reader: Node) -> str:
    """The `u` of `label(u)`; empty if the brackets hold anything but one name."""
    arguments = subtrees(reader)
    return str(tokens(arguments[0])[0]) if [part.data for part in arguments] == ["name"] else ""


def labels_at(reader: Node, source: Source, scope: Scope) -> Array:
    """For each row, the label that `label(u)` or a plain `label.seats` speaks of."""
    selection = scope.selection
    if selection is None or selection.labels is None:
        message = "a label can be read only in `cost =`, in `require`, or in the limit of a `size`"
        remedy = "`where`, `alpha`, `beta`, `sum( )` and `size( )` cannot depend on labels"
        raise source.error("labels", message, reader, remedy)
    if not is_label_call(reader):
        if selection.kind == "pairs":
            message = "a pair has two labels: write `label(u)` or `label(v)` before the dot"
            raise source.error("labels", message, reader)
    elif selection.kind == "labels":
        message = "a limit on sizes is about a label, and no vertex: write `label.ATTRIBUTE`"
        raise source.error("labels", message, reader)
    else:
        end_vertices(_end_of(reader), reader, source, scope)
    return selection.labels[:, int(_end_of(reader) != "u")]


def _of_label(node: Node, source: Source, scope: Scope) -> Column:
    reader = subtrees(node)[0] if node.data == "label_attribute" else node
    chosen, labels = labels_at(reader, source, scope), scope.labels
    if is_label_call(node):
        return labels.values[chosen]
    name = tokens(node)[-1]
    if name not in labels.attributes:
        if name == "index":
            return Rationals(chosen)
        remedy = f"give it where they are named, as in `labels <= {{ top [{name} = 1], ... }}`"
        remedy = str(suggest(name, [*labels.attributes, "index"], remedy))
        raise source.error("unknown-name", f"no label has an attribute `{name}`", name, remedy)
    column = labels.attributes[name]
    if name == "index":
        message = "the labels' own attribute `index` hides the built-in one"
        scope.warnings.append(warning("hidden-name", message, source.span(name), "rename it"))
    blank = np.flatnonzero(~given_in(column)[: labels.limit])
    if len(blank) and not isinstance(column, Texts):
        lacking = plural(len(blank), "label has", "labels have")
        message = f"{lacking} no `{name}`, such as {labels.words[blank[0]]}, which counts as 0"
        scope.warnings.append(warning("blank-attribute", message, source.span(name), "fill it in"))
    return column[chosen]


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
    if name in scope.labels.attributes:
        return f"`{name}` belongs to a label: write `label(v).{name}`, or `label.{name}` in a limit"
    if name in scope.labels.listed:
        return f'to mean the label, put it in quotes: "{name}"'
    if name == "label":
        return "write `label(v)` for the label of the vertex `v`"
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
