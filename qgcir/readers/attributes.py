"""The attributes that a file gives in columns or records, and which of them is the weight."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from qgcir.base.diagnostics import QgcError, Span, error
from qgcir.base.exact import Array, Rationals
from qgcir.problems.attributes import (
    WEIGHT_LIKE,
    Column,
    Gapped,
    Texts,
    Truths,
    attribute_columns,
    attribute_value,
    is_truth_word,
)
from qgcir.problems.graph import Graph, build_graph
from qgcir.readers.fields import Fields
from qgcir.readers.header import find_column
from qgcir.readers.names import MISSING_VALUES, distinct_texts
from qgcir.readers.source import GraphSource
from qgcir.readers.values import looks_numeric, read_numbers


def read_column(rows: Fields, fields: Array, key: str) -> Column:
    """An empty field is 0 among numbers. A column of only some numbers is text, with a warning."""
    empty = rows.is_empty(fields)
    sample = rows.texts(fields[~empty][:20])
    known = [text for text in sample if text.lower() not in MISSING_VALUES]
    is_flag = bool(known) and all(map(is_truth_word, known))
    odd = ""
    if sample and (key in WEIGHT_LIKE or is_flag or any(map(looks_numeric, sample))):
        try:
            values = read_numbers(rows, fields, f"the column `{key}`", default=0)
        except QgcError as failure:
            found = failure.diagnostic
            odd = _where(found.span)
            message = f"{found.message}, so the column is ignored except as text"
            rows.source.warn("ignored-column", message, found.span, found.help)
        else:
            if is_flag:
                return Truths(values.numerators, values.denominator)
            return Gapped(values.numerators, values.denominator, given=~empty)
    if not sample:
        return Texts([""], np.zeros(len(fields), dtype=np.int64))
    words, numbers = distinct_texts(rows, fields[~empty])
    codes = np.zeros(len(fields), dtype=np.int64)
    codes[~empty] = numbers + 1
    return Texts(["", *words], codes, odd_row=odd)


def _where(span: Span | None) -> str:
    if not span or not span.line:
        return ""
    return f"line {span.line} of {span.file} reads `{span.excerpt[:60]}`"


def edge_columns(
    records: Sequence[Mapping[str, Any]], locate: Callable[[int], Span], weight_column: str | None
) -> dict[str, Column]:
    """The attributes of edges. A weight, in any letter case, must be a number."""
    records = weighted_by(records, weight_column)
    keys = dict.fromkeys(key for record in records for key in record)
    spellings = [key for key in keys if key.lower() == "weight"]
    if spellings and "weight" not in spellings:
        records = [
            {"weight" if key in spellings else key: value for key, value in record.items()}
            for record in records
        ]
    columns = attribute_columns(records, defaults={"weight": 1})
    if spellings and not isinstance(columns.get("weight"), Rationals):
        for entry, record in enumerate(records):
            try:
                attribute_value(record.get("weight", 1))
            except ValueError as cause:
                remedy = "write a finite number, such as 2, -0.5 or 1e-3"
                raise error("bad-weight", f"the weight: {cause}", locate(entry), remedy) from None
    return columns


def weighted_by(
    records: Sequence[Mapping[Any, Any]], chosen: str | None
) -> Sequence[Mapping[Any, Any]]:
    """The edges' attributes, with a copy of the `chosen` one in the place of any weight."""
    if chosen is None or not records:
        return records
    keys = {str(key): key for record in records for key in record}
    found = keys[find_column(chosen, keys)]
    return [
        {key: value for key, value in record.items() if str(key).lower() != "weight"}
        | ({"weight": record[found]} if found in record else {})
        for record in records
    ]


def build_weighted_graph(
    source: GraphSource,
    names: Sequence[Hashable],
    ends: Array,
    edge_attributes: Mapping[str, Column],
    vertex_attributes: Mapping[str, Column],
    locate: Callable[[int], Span],
) -> Graph:
    """`build_graph` for files whose numbers on edges need not be called `weight`."""
    numeric = [
        key for key, values in edge_attributes.items() if not isinstance(values, Truths | Texts)
    ]
    if numeric and "weight" not in edge_attributes:
        first, *others = numeric
        if not others and first.lower() in WEIGHT_LIKE:
            edge_attributes = {**edge_attributes, "weight": edge_attributes[first]}
            message = f"the edges have no `weight`, so their `{first}` is used as the weight"
            remedy = f"confirm it with --weight-column {first}, or add a `weight` of 1 to each edge"
        else:
            message = f"the edges have `{first}` but no `weight`, so each weighs 1"
            remedy = (
                f"a spec can use `{first}`; to make it the weight, pass --weight-column {first}"
            )
        source.warn("no-weight", message, None, remedy)
    return build_graph(names, ends, edge_attributes, vertex_attributes, locate, drop_conflicts=True)
