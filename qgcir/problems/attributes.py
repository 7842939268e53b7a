"""The columns of values that vertices and edges carry: numbers, truth values and text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array, Rationals, to_fraction

WEIGHT_LIKE = ("value", "cost", "distance", "length", "capacity", "count", "score", "similarity")
TRUTH_WORDS = {"true": 1, "false": 0}

_MAX_ATTRIBUTE_VALUES = 100_000_000


class Truths(Rationals):
    """An attribute written as TRUE and FALSE, which is never taken for the weight."""

    def __getitem__(self, selection: Array | slice) -> Truths:
        return Truths(self.numerators[selection], self.denominator)


@dataclass(frozen=True, eq=False)
class Gapped(Rationals):
    """Numbers of which only some were `given`. The rest read as a default."""

    given: Array = field(kw_only=True)
    # A table's cells, for where `1,2` is a list and no number.
    written: Texts | None = field(default=None, kw_only=True)


@dataclass(frozen=True, eq=False)
class Texts:
    """Entry i is `words[codes[i]]`. The first word is empty, and stands where none was given.

    A `doubt` says why the column must not be used, which matters only if a spec does use it.
    """

    words: Sequence[str]
    codes: Array
    doubt: str = ""
    # Where a file has the entry that made a column of numbers text.
    odd_row: str = ""

    @classmethod
    def of(cls, texts: Iterable[str]) -> Texts:
        number = {"": 0}
        codes = [number.setdefault(text, len(number)) for text in texts]
        return cls(list(number), np.array(codes, dtype=np.int64))

    def __getitem__(self, selection: Array) -> Texts:
        """Position -1 is empty, as an edge's text is on a non-edge."""
        return replace(self, codes=np.append(self.codes, 0)[selection])

    @property
    def is_blank(self) -> bool:
        """Such a column may as well be one of numbers."""
        return len(self.words) == 1

    def equals(self, other: Texts) -> Array:
        number = {word: code for code, word in enumerate(self.words)}
        theirs = np.array([number.get(word, -1) for word in other.words])
        return np.asarray(self.codes == theirs[other.codes])


Column: TypeAlias = Rationals | Texts


def given_in(column: Column) -> Array:
    """Which entries are not blank."""
    if isinstance(column, Texts):
        return np.asarray(column.codes > 0)
    return column.given if isinstance(column, Gapped) else np.ones(len(column), dtype=bool)


def numbers_and_texts(
    columns: Mapping[str, Column],
) -> tuple[dict[str, Rationals], dict[str, Texts]]:
    numbers = {key: column for key, column in columns.items() if isinstance(column, Rationals)}
    return numbers, {key: column for key, column in columns.items() if isinstance(column, Texts)}


def is_truth_word(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() in TRUTH_WORDS


def attribute_value(value: object) -> Fraction:
    """A number, or TRUE or FALSE in any letter case. Raises ValueError for anything else."""
    if isinstance(value, str):
        return to_fraction(TRUTH_WORDS.get(value.strip().lower(), value))
    return to_fraction(value)


def attribute_columns(
    records: Sequence[Mapping[str, Any]], defaults: Mapping[str, int] | None = None
) -> dict[str, Column]:
    """A column for each key whose values are all numbers, 0 where absent by default, or text."""
    holders: dict[str, list[int]] = {}
    for position, record in enumerate(records):
        for key in record:
            holders.setdefault(key, []).append(position)
    columns: dict[str, Column] = {}
    for key, positions in holders.items():
        values = [records[position][key] for position in positions]
        if (len(columns) + 1) * len(records) > _MAX_ATTRIBUTE_VALUES:
            message = f"the attributes have more values than the limit of {_MAX_ATTRIBUTE_VALUES:,}"
            raise error("limit", message, help="remove the attributes that the spec does not use")
        try:
            columns[str(key)] = _numbers(
                values, positions, len(records), (defaults or {}).get(key, 0)
            )
        except ValueError:
            if any(isinstance(value, str) for value in values):
                columns[str(key)] = Texts.of(str(record.get(key, "")) for record in records)
    return columns


def _numbers(values: list[Any], positions: list[int], size: int, default: int) -> Rationals:
    # Files repeat a few texts many times, and parsing is the slow step.
    parse = cache(attribute_value)
    numbers = [parse(value) if isinstance(value, str) else to_fraction(value) for value in values]
    selection = np.full(size, len(numbers))
    selection[positions] = np.arange(len(numbers))
    column = Rationals.of([*numbers, default])[selection]
    if {*numbers[:20]} <= {0, 1} and any(map(is_truth_word, values)):
        return Truths(column.numerators, column.denominator)
    return Gapped(column.numerators, column.denominator, given=selection < len(numbers))
