"""A column of a table as an attribute: numbers, truth values or text."""

from __future__ import annotations

import numpy as np

from qgcir.base.diagnostics import QgcError
from qgcir.base.exact import Array
from qgcir.problems.attributes import WEIGHT_LIKE, Column, Gapped, Texts, Truths, is_truth_word
from qgcir.readers.fields import Fields
from qgcir.readers.names import MISSING_VALUES, distinct_texts
from qgcir.readers.values import looks_numeric, read_numbers


def read_column(rows: Fields, fields: Array, key: str) -> Column:
    """An empty field is 0 among numbers. A column of only some numbers is text, with a warning."""
    empty = rows.is_empty(fields)
    sample = rows.texts(fields[~empty][:20])
    known = [text for text in sample if text.lower() not in MISSING_VALUES]
    is_flag = bool(known) and all(map(is_truth_word, known))
    if sample and (key in WEIGHT_LIKE or is_flag or any(map(looks_numeric, sample))):
        try:
            values = read_numbers(rows, fields, f"the column `{key}`", default=0)
        except QgcError as failure:
            found = failure.diagnostic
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
    return Texts(["", *words], codes)
