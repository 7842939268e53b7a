"""Edge attributes as NetworkX writes them in an edge list: `{'weight': 2}`."""

from __future__ import annotations

import ast
import re
import warnings
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.problems.attributes import Column
from qgcir.readers.attributes import edge_columns
from qgcir.readers.fields import Fields
from qgcir.readers.names import distinct_texts
from qgcir.readers.quotes import WEIGHT_DICTIONARY
from qgcir.readers.values import read_numbers

_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_ONLY_WEIGHT = re.compile(rb" %b[-+.\de]+\}\n" % re.escape(WEIGHT_DICTIONARY))
_MAX_DICTIONARY_LENGTH = 100_000


def read_dictionaries(rows: Fields) -> dict[str, Column]:
    """The numeric attributes in the third column. Nothing in it is run."""
    fields = rows.column(2)
    data, in_braces = rows.source.data, (rows.initials(fields) == ord("{")).all()
    if in_braces and data.count(b"{") == len(rows) == len(_ONLY_WEIGHT.findall(data)):
        numbers = rows.trimmed(fields, len(WEIGHT_DICTIONARY), len("}"))
        return {"weight": read_numbers(numbers, fields, "the weight")}
    texts, positions = distinct_texts(rows, fields)
    examples = np.unique(positions, return_index=True)[1]
    with warnings.catch_warnings(action="ignore"):
        records = [_dictionary(rows, *pair) for pair in zip(examples.tolist(), texts, strict=True)]
    columns = edge_columns(records, lambda record: rows.row_span(examples[record]))
    return {key: values[positions] for key, values in columns.items()}


def _dictionary(rows: Fields, row: int, text: str) -> dict[str, Any]:
    if not text.startswith("{"):
        return {"weight": text} if text else {}
    try:
        record = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", text[:_MAX_DICTIONARY_LENGTH]))
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError, OverflowError):
        record = None
    if not isinstance(record, dict):
        remedy = "it may hold only plain numbers and text, as in {'weight': 2}"
        message = "this dictionary of edge attributes cannot be read"
        raise error("graph-syntax", message, rows.span(rows.firsts[row] + 2), remedy)
    return {key: value for key, value in record.items() if isinstance(key, str)}
