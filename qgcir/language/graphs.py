"""Where a spec's graph comes from: written inline, generated, or read from files."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from qgcir.base.diagnostics import Diagnostic, placed, suggest, warning
from qgcir.base.syntax import Node
from qgcir.language.expressions import evaluate_number, names_in
from qgcir.language.generators import generate
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.scope import Scope, reads_a_label
from qgcir.problems.attributes import attribute_columns
from qgcir.problems.graph import Graph, build_graph, vertex_name
from qgcir.readers.groups import GROUP_READERS
from qgcir.readers.reading import Reading

Attributes: TypeAlias = dict[str, Fraction | str]
_GRAPH_SETTINGS = ("format", "merge", "sheet", "weight_column")


def inline_or_generated(statement: Node, source: Source, scope: Scope) -> Graph:
    if statement.data == "inline_graph":
        return _inline_graph(statement, source, scope)
    arguments = [
        (str(tokens(part)[0]), evaluate_number(subtrees(part)[0], source, scope))
        if part.data == "attribute"
        else (None, evaluate_number(part, source, scope))
        for part in subtrees(statement)
    ]
    return generate(tokens(statement)[0], arguments, source.span(statement))


def unused_attributes(statements: list[Node], source: Source) -> list[Diagnostic]:
    """A warning for each attribute of an inline graph or of a label that no expression reads."""
    read = {"inline_graph": {"weight"}, "named_labels": set()}
    for statement in statements:
        read["inline_graph"].update(names_in(statement))
        for part in statement.iter_subtrees():
            if part.data in ("vertex_attribute", "vertex_labels", "label_attribute"):
                holder = "named_labels" if reads_a_label(part) else "inline_graph"
                read[holder].add(tokens(part)[-1])
    return [
        warning(
            "unused-attribute",
            f"the attribute `{name}` is never read",
            source.span(name),
            f"a label's attribute is read as `label(v).{name}`, or as `label.{name}` in a limit"
            if holder.data == "named_labels"
            else suggest(name, sorted(read[holder.data]), "use it in an expression, or remove it"),
        )
        for holder in statements
        if holder.data in read
        for name in dict.fromkeys(tokens(part)[0] for part in holder.find_data("attribute"))
        if name not in read[holder.data]
    ]


def read_attributes(holder: Node, source: Source, scope: Scope, data: Attributes) -> Attributes:
    """Add to `data` what stands in square brackets after a vertex, a chain of edges or a label."""
    for attribute in (part for group in subtrees(holder) for part in subtrees(group)):
        name, given = tokens(attribute)[0], subtrees(attribute)[0]
        value: Fraction | str
        if given.data == "text" and (len(tokens(holder)) == 1 or name != "weight"):
            value = unquoted(tokens(given)[0])
        else:
            value = evaluate_number(given, source, scope)
        if data.setdefault(str(name), value) != value:
            message = f"`{name}` is given twice, as {data[name]} and as {value}"
            raise source.error("duplicate", message, attribute, "keep one value")
    return data


def _inline_graph(statement: Node, source: Source, scope: Scope) -> Graph:
    numbers: dict[str, int] = {}
    vertex_data: dict[int, Attributes] = {}
    ends: list[tuple[int, int]] = []
    edge_data: list[Attributes] = []
    chains: list[Node] = []
    for chain in subtrees(statement):
        vertices = [numbers.setdefault(unquoted(name), len(numbers)) for name in tokens(chain)]
        data = vertex_data.setdefault(vertices[0], {}) if len(vertices) == 1 else {}
        read_attributes(chain, source, scope, data)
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


@dataclass
class SpecFiles:
    """Reads them from the spec's `folder`, and keeps their `paths`. Flags win over settings."""

    source: Source
    folder: Path
    reading: Reading
    paths: list[Path] = field(default_factory=list)

    def graph(self, statement: Node | None, override: Any = None) -> Graph:
        settings = self._settings(statement, override, _GRAPH_SETTINGS)
        unset = {key: value for key, value in settings.items() if not getattr(self.reading, key)}
        with self._opened(statement, override, "graph file") as given:
            graph = replace(self.reading, **unset).graph(given)
        if statement and hasattr(override, "itertuples") and not self.reading.format:
            return replace(graph, warnings=(*graph.warnings, *self._doubts_on_table(statement)))
        return graph

    def _doubts_on_table(self, statement: Node) -> list[Diagnostic]:
        """A pandas table that stands in for a file of groups may well hold groups too."""
        own = self._settings(statement, None, _GRAPH_SETTINGS).get("format")
        if own not in GROUP_READERS:
            return []
        message = "the spec's format is that of its own file, so this table is read as edges"
        remedy = f'pass format="{own}", or format="edgelist" if that is right'
        return [warning("graph-format", message, self.source.span(statement), remedy)]

    def with_vertices(self, graph: Graph, statement: Node | None, override: Any = None) -> Graph:
        sheet = self._settings(statement, override, ("sheet",)).get("sheet")
        with self._opened(statement, override, "table") as given:
            return self.reading.with_vertices(graph, given, sheet)

    def _settings(
        self, statement: Node | None, override: Any, known: tuple[str, ...]
    ) -> dict[str, str]:
        """They also hold for a file that overrides the statement's, if it has the same suffix."""
        if statement is None or statement.data not in ("graph_file", "vertices"):
            return {}
        suffix = Path(unquoted(tokens(statement)[0])).suffix
        if override is not None and not (
            isinstance(override, str | Path) and Path(override).suffix == suffix
        ):
            return {}
        settings = {}
        for setting in statement.find_data("attribute"):
            key, value = tokens(setting)[0], subtrees(setting)[0]
            if key not in known:
                message = f"this file has no setting `{key}`"
                raise self.source.error("unknown-name", message, key, suggest(key, known))
            if key in settings:
                raise self.source.error("duplicate", f"`{key}` is given twice", key, "keep one")
            is_quoted = value.data == "text"
            settings[str(key)] = (
                unquoted(tokens(value)[0]) if is_quoted else self.source.words(value)
            )
        return settings

    @contextmanager
    def _opened(self, statement: Node | None, override: Any, what: str) -> Iterator[Any]:
        """The statement's file. An error in reading it that has no place gets the statement's."""
        if override is not None or statement is None:
            yield override
            return
        word = tokens(statement)[0]
        path = self.folder / unquoted(word)
        if not os.path.exists(path):  # A spec written on Windows should find it elsewhere too.
            path = self.folder / unquoted(word).replace("\\", "/")
        if not os.path.exists(path):
            beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
            remedy = suggest(path.name, beside, "the path counts from the spec's own folder")
            message = f"the {what} {path} does not exist"
            raise self.source.error("missing-file", message, word, remedy)
        self.paths.append(path)
        with placed(self.source.span(statement)):
            yield path.absolute() if str(path) == "-" else path
