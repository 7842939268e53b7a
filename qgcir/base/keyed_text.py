"""Read and write the keys, values, tables and sections that IR text is made of."""

from __future__ import annotations

import io
import json
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from lark import Token

from qgcir.base.diagnostics import QgcError, Span, error, plural, suggest
from qgcir.base.exact import Array, Rationals, within
from qgcir.base.syntax import Node, span_of
from qgcir.base.vertex_names import name_from_json, name_to_json

_EXACT = re.compile(r"-?[0-9]+(/[0-9]+)?")
_LINE_WIDTH = 80
_PLAIN_LINES = re.compile(r"\[\n *-?[0-9][-0-9 \n]*\]")


@dataclass(frozen=True)
class Entry:
    """One line: a key, its values, and perhaps a section. Each reader takes a value's position."""

    file: str
    text: str
    node: Node

    @property
    def key(self) -> str:
        return str(self.node.children[0])

    @property
    def values(self) -> list[Any]:
        return [part for part in self.node.children[1:] if getattr(part, "data", "") != "section"]

    def error(self, message: str, help: str | None = None) -> QgcError:
        return error("invalid-ir", message, span_of(self.file, self.text, self.node), help)

    def expecting(self, count: int) -> Entry:
        if len(self.values) != count:
            raise self.error(f"`{self.key}` takes {count} values, not {len(self.values)}")
        return self

    def word(self, choices: Collection[str] = ()) -> str:
        word = str(self._token(0, "WORD"))
        if choices and word not in choices:
            raise self.error(f"`{word}` is not known here", suggest(word, choices))
        return word

    def string(self, position: int = 0) -> str:
        return self.unquote(self._token(position, "STRING"))

    def number(self, position: int = 0) -> Fraction:
        return self.exact(self._token(position, "NUMBER"))

    def count(self, position: int = 0) -> int:
        number = self.number(position)
        if number.denominator != 1 or not 0 <= number < 2**31:
            raise self.error(f"`{self.key}` takes a whole number from 0 to 2^31 - 1")
        return int(number)

    def whole(self, position: int = 0) -> int:
        number = self.number(position)
        if number.denominator != 1:
            raise self.error(f"`{self.key}` takes a whole number")
        return int(number)

    def counts(self, start: int) -> tuple[int, ...]:
        return tuple(map(self.count, range(start, len(self.values))))

    def names(self) -> list[Hashable]:
        return list(map(self._name, self.values))

    def cells(self, position: int = 0) -> list[list[str]]:
        inside = self._token(position, "TABLE")[1:-1].replace(";", "\n")
        return [row for line in inside.split("\n") if (row := line.partition("#")[0].split())]

    def table(self, width: int | None, position: int = 0) -> Array:
        if (table := self._plain_table(width, position)) is not None:
            return table
        rows = self.cells(position)
        return self.integers(rows, len(rows[0]) if width is None and rows else width or 0)

    def weighted_table(self, width: int) -> tuple[Array, Rationals]:
        if (table := self._plain_table(width + 1, 0)) is not None:
            return table[:, :-1].copy(), Rationals(table[:, -1].copy())
        rows = self.cells()
        texts = [row.pop() for row in rows]
        return self.integers(rows, width), self._exact_numbers(texts)

    def numbers(self) -> Rationals:
        """A table of exact numbers, row by row."""
        rows = self.cells()
        if len(set(map(len, rows))) > 1:
            raise self.error(f"the rows of `{self.key}` must be of one length")
        return self._exact_numbers([text for row in rows for text in row])

    def wholes(self, width: int) -> Array:
        """A table of whole numbers, which may be larger than a variable's."""
        numbers = self.numbers()
        fits = numbers.denominator == 1 and numbers.numerators.dtype != object
        if not fits or len(numbers) != width * len(self.cells()):
            wanted = plural(width, "whole number")
            raise self.error(f"each row of `{self.key}` needs {wanted} below 2^62")
        return numbers.numerators.reshape(-1, width)

    def integers(self, rows: list[list[str]], width: int) -> Array:
        try:
            return np.array(rows, dtype=np.int32).astype(np.int64).reshape(len(rows), width)
        except (ValueError, OverflowError):
            raise self.error(f"each row of `{self.key}` needs {width} whole numbers") from None

    def exact(self, text: str) -> Fraction:
        try:
            if _EXACT.fullmatch(text):
                return Fraction(text)
        except (ValueError, ZeroDivisionError):
            pass
        raise self.error(f"`{text[:40]}` is not an exact number, such as 3 or -1/2")

    def unquote(self, quoted: str) -> str:
        try:
            return str(json.loads(quoted))
        except ValueError:
            raise self.error("a string must follow the rules of JSON") from None

    def section(self, keys: Collection[str]) -> Section:
        body: Any = self.node.children[-1]
        if getattr(body, "data", "") != "section":
            raise self.error(f"`{self.key}` needs a section in braces")
        return Section(self.file, self.text, body, keys)

    def _exact_numbers(self, texts: list[str]) -> Rationals:
        places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
        chosen = np.array([places[text] for text in texts], dtype=np.int64)
        return Rationals.of(map(self.exact, places))[chosen]

    def _name(self, token: Any) -> Hashable:
        kind = getattr(token, "type", "")
        try:
            if kind == "STRING":
                return self.unquote(token)
            if kind == "NUMBER":
                return int(token)
            if kind == "TAGGED":
                return name_from_json(json.loads(self.unquote(token[1:])))
        except (ValueError, RecursionError):
            pass
        raise self.error('a name is an integer, a "string", or JSON in an @"string"')

    def _plain_table(self, width: int | None, position: int) -> Array | None:
        """A long table of whole numbers as it is printed, which NumPy reads ten times faster."""
        text = self._token(position, "TABLE")
        if _PLAIN_LINES.fullmatch(text):
            with suppress(ValueError):
                table = np.loadtxt(io.StringIO(text[1:-1]), np.int64, ndmin=2)
                if width in (None, table.shape[1]) and within(table, -(2**31), 2**31):
                    return table
        return None

    def _token(self, position: int, kind: str) -> Token:
        token = self.node.children[1 + position : 2 + position]
        if not token or not isinstance(token[0], Token) or token[0].type != kind:
            raise self.error(f"value {position + 1} of `{self.key}` must be a {kind.lower()}")
        return token[0]


class Section:
    """Entries by key. A key outside `keys` is an error."""

    def __init__(self, file: str, text: str, node: Node, keys: Collection[str]) -> None:
        self.entries = [
            Entry(file, text, child) for child in node.children if not isinstance(child, Token)
        ]
        self._span = span_of(file, text, node) if node.children else Span(file)
        self._by_key: dict[str, list[Entry]] = defaultdict(list)
        for entry in self.entries:
            if entry.key not in keys:
                raise entry.error(f"`{entry.key}` is not known here", suggest(entry.key, keys))
            self._by_key[entry.key].append(entry)

    def all(self, key: str) -> list[Entry]:
        return self._by_key[key]

    def optional(self, key: str, values: int | None = 1) -> Entry | None:
        for repeat in self.all(key)[1:]:
            raise repeat.error(f"`{key}` is given twice")
        for entry in self.all(key):
            return entry if values is None else entry.expecting(values)
        return None

    def one(self, key: str, values: int | None = 1) -> Entry:
        entry = self.optional(key, values)
        if entry is None:
            raise error("invalid-ir", f"`{key}` is missing", self._span)
        return entry

    def table(self, key: str, width: int) -> Array:
        entry = self.optional(key)
        return entry.table(width) if entry else np.zeros((0, width), dtype=np.int64)

    def weighted_table(self, key: str, width: int) -> tuple[Array, Rationals]:
        entry = self.optional(key)
        return entry.weighted_table(width) if entry else (self.table(key, width), Rationals.of([]))


def section_text(head: str, lines: Iterable[str]) -> Iterator[str]:
    yield head + " {"
    yield from ("  " + text.replace("\n", "\n  ") for text in lines)
    yield "}"


def table_text(key: str, table: Array, values: Rationals | None = None) -> Iterator[str]:
    """A table of integers, with a last column of exact `values` if there are any."""
    cells = table
    if values is not None:
        cells = np.column_stack([table, printable(values)])
    pattern = " ".join(["%s"] * cells.shape[1])
    count = len(cells) if pattern else 0
    # One format for the whole table is several times quicker than one for each row.
    yield from rows_text(key, "\n".join([pattern] * count) % tuple(cells.ravel().tolist()))


def printable(values: Rationals) -> Array:
    if values.denominator == 1:
        return values.numerators
    distinct, positions = np.unique(values.numerators, return_inverse=True)
    texts = [str(value) for value in Rationals(distinct, values.denominator).tolist()]
    return np.array(texts, dtype=object)[positions]


def rows_text(key: str, rows: str) -> Iterator[str]:
    """`rows` has a line for each."""
    if len(rows) < _LINE_WIDTH and len(joined := rows.replace("\n", "; ")) < _LINE_WIDTH:
        yield from [f"{key} [{joined}]"] if rows else []
    else:
        yield from (f"{key} [", "  " + rows.replace("\n", "\n  "), "]")


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())


def name_text(name: Hashable) -> str:
    if type(name) is int:
        return str(name)
    data = name_to_json(name)
    if isinstance(data, str):
        return quoted(data)
    return str(data) if type(data) is int else "@" + quoted(json.dumps(data))
