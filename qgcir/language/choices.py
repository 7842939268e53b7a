"""The clauses `allow` and `forbid`, which choose among named labels."""

from __future__ import annotations

import re

import numpy as np
from lark import Token

from qgcir.base.diagnostics import suggest
from qgcir.base.exact import Array, Rationals, show_number
from qgcir.base.limits import check_limit
from qgcir.base.syntax import Node
from qgcir.language.labels import Labels
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.scope import Scope, end_vertices, vertex_column, vertex_columns
from qgcir.problems.attributes import Gapped, Texts, given_in


def ruled_out(clause: Node, source: Source, scope: Scope) -> Array:
    """The rows of a vertex and a label that an `allow` or `forbid` clause rules out."""
    (verb, *listed), labels = tokens(clause), scope.labels
    if not labels.listed:
        remedy = "name them first, as in `labels <= { mon, tue }` or `labels <= { 1, 2, 3 }`"
        raise source.error("labels", f"`{verb}` needs labels with names", clause, remedy)
    assert scope.selection
    check_limit("terms", scope.size * len(labels.words), source.span(clause))
    named = np.zeros((scope.size, len(labels.words)), dtype=bool)
    for token in listed:
        if token not in labels.by_word and token in vertex_columns(scope):
            remedy = f"to take labels from the attribute, write `v.{token}`"
            raise source.error("unknown-name", f"there is no label `{token}`", token, remedy)
        named[:, _label(unquoted(token), token, source, labels)] = True
    for part in subtrees(clause):
        named |= _listed_in(part, source, scope)
    # A blank cell says nothing of its vertex.
    is_out = named if verb == "forbid" else ~named & named.any(axis=1, keepdims=True)
    rows, columns = np.nonzero(is_out)
    return np.column_stack([scope.selection.pairs[rows, 0], columns])


def _label(word: str, place: Node | Token, source: Source, labels: Labels, holder: str = "") -> int:
    if word not in labels.by_word:
        remedy = "leave the cell blank, or skip the vertex with `where`" if holder else None
        message = f"there is no label `{word[:40]}`{holder}"
        raise source.error("unknown-name", message, place, suggest(word, labels.words, remedy))
    return labels.by_word[word]


def _listed_in(attribute: Node, source: Source, scope: Scope) -> Array:
    """For each selected vertex, the labels in its cell: one, or a list of them."""
    assert scope.facts
    (end, name), labels = tokens(attribute), scope.labels
    vertices = end_vertices(end, attribute, source, scope)
    column = vertex_column(name, source, scope)
    cells = column[vertices] if isinstance(column, Texts) else _as_texts(column, vertices, labels)
    table = np.zeros((len(cells.words), len(labels.words)), dtype=bool)
    for code, first in zip(*np.unique(cells.codes, return_index=True), strict=True):
        holder = f", which {scope.facts.graph.names[vertices[first]]} has for `{name}`"
        for word in _split(cells.words[code], labels):
            table[code, _label(word, attribute, source, labels, holder)] = True
    return np.asarray(table[cells.codes])


def _as_texts(column: Rationals, vertices: Array, labels: Labels) -> Texts:
    """Numbers as written, if that names labels; else as those they equal, as 7 does `07`."""
    words = {number: labels.words[label] for number, label in labels.by_number.items()}
    texts = [
        (words.get(value) or show_number(value)) if is_given else ""
        for value, is_given in zip(
            column[vertices].tolist(), given_in(column)[vertices], strict=True
        )
    ]
    if isinstance(column, Gapped) and column.written:
        for at, code in enumerate(column.written.codes[vertices]):
            cell = column.written.words[code]
            if all(word in labels.by_word for word in _split(cell, labels)):
                texts[at] = cell
    return Texts.of(texts)


def _split(cell: str, labels: Labels) -> list[str]:
    if cell in labels.by_word:
        return [cell]
    items = [item.strip() for item in re.split(r"[,;|\n]", cell)]
    return [word for item in items for word in ([item] if item in labels.by_word else item.split())]
