"""Named labels, and the clauses `allow` and `forbid`."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from lark import Token

from qgcir.base.diagnostics import suggest
from qgcir.base.exact import Array, parse_number, show_number
from qgcir.base.limits import check_limit
from qgcir.base.syntax import Node
from qgcir.language.parser import Source, subtrees, tokens, unquoted
from qgcir.language.scope import Scope, end_vertices, vertex_column, vertex_columns
from qgcir.problems.attributes import Column, Gapped, Texts, given_in
from qgcir.problems.graph import vertex_name


@dataclass(frozen=True)
class LabelNames:
    """The labels that a spec names, in order; none if it only counts them."""

    source: Source
    words: tuple[str, ...] = ()

    @classmethod
    def of(cls, statement: Node, source: Source) -> LabelNames:
        words: dict[str, None] = {}
        for token in tokens(statement)[1:]:
            word = unquoted(token)
            if word in words or not word.strip():
                message = f"the label `{word}` is listed twice" if word.strip() else "a blank label"
                raise source.error("labels", message, token, "give each label a name of its own")
            words[word] = None
        if not words:
            raise source.error("labels", "no label is named", statement, "write `{ mon, tue }`")
        return cls(source, tuple(words))

    @property
    def names(self) -> tuple[Hashable, ...]:
        return tuple(map(vertex_name, self.words))

    def ruled_out(self, clause: Node, scope: Scope) -> Array:
        """The rows of a vertex and a label that an `allow` or `forbid` clause rules out."""
        verb, *listed = tokens(clause)
        if not self.words:
            remedy = "name them first, as in `labels <= { mon, tue }` or `labels <= { 1, 2, 3 }`"
            raise self.source.error("labels", f"`{verb}` needs labels with names", clause, remedy)
        assert scope.selection
        check_limit("terms", scope.size * len(self.words), self.source.span(clause))
        named = np.zeros((scope.size, len(self.words)), dtype=bool)
        for token in listed:
            if token not in self._numbers and token in vertex_columns(scope):
                remedy = f"to take labels from the attribute, write `v.{token}`"
                raise self.source.error(
                    "unknown-name", f"there is no label `{token}`", token, remedy
                )
            named[:, self._number(unquoted(token), token)] = True
        for part in subtrees(clause):
            end, name = tokens(part)
            vertices = end_vertices(end, part, self.source, scope)
            named |= self._listed_in(vertex_column(name, self.source, scope), vertices, part, scope)
        # A blank cell says nothing of its vertex.
        rows, labels = np.nonzero(
            named if verb == "forbid" else ~named & named.any(axis=1, keepdims=True)
        )
        return np.column_stack([scope.selection.pairs[rows, 0], labels])

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    def _number(self, word: str, place: Node | Token, holder: str = "") -> int:
        if word not in self._numbers:
            remedy = "leave the cell blank, or skip the vertex with `where`" if holder else None
            message = f"there is no label `{word[:40]}`{holder}"
            raise self.source.error(
                "unknown-name", message, place, suggest(word, self.words, remedy)
            )
        return self._numbers[word]

    def _listed_in(self, column: Column, vertices: Array, part: Node, scope: Scope) -> Array:
        """For each vertex, the labels in its cell: one, or a list of them."""
        assert scope.facts
        cells = column[vertices] if isinstance(column, Texts) else self._as_texts(column, vertices)
        table = np.zeros((len(cells.words), len(self.words)), dtype=bool)
        for code, first in zip(*np.unique(cells.codes, return_index=True), strict=True):
            holder = (
                f", which {scope.facts.graph.names[vertices[first]]} has for `{tokens(part)[1]}`"
            )
            for word in self._split(cells.words[code]):
                table[code, self._number(word, part, holder)] = True
        return np.asarray(table[cells.codes])

    def _as_texts(self, column: Column, vertices: Array) -> Texts:
        """Numbers as written, if that names labels; else as those they equal, as 7 does `07`."""
        assert not isinstance(column, Texts)
        words: dict[Fraction, str] = {
            parse_number(word): word
            for word in reversed(self.words)
            if re.fullmatch(r"-?[0-9]{1,30}(\.[0-9]{1,30})?", word)
        }
        texts = [
            (words.get(value) or show_number(value)) if is_given else ""
            for value, is_given in zip(
                column[vertices].tolist(), given_in(column)[vertices], strict=True
            )
        ]
        if isinstance(column, Gapped) and column.written:
            for at, code in enumerate(column.written.codes[vertices]):
                cell = column.written.words[code]
                if all(word in self._numbers for word in self._split(cell)):
                    texts[at] = cell
        return Texts.of(texts)

    def _split(self, cell: str) -> list[str]:
        if cell in self._numbers:
            return [cell]
        items = [item.strip() for item in re.split(r"[,;|\n]", cell)]
        return [
            word for item in items for word in ([item] if item in self._numbers else item.split())
        ]
