"""The labels of a spec: how many there are, their names, and their attributes."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from qgcir.base.exact import Array, Rationals, parse_number
from qgcir.problems.attributes import TRUTH_WORDS, Column, Texts, given_in
from qgcir.problems.graph import vertex_name

_DECIMAL = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")


@dataclass(frozen=True, eq=False)
class Labels:
    """`listed` has the names that the spec gives, if any. The first `limit` are on offer."""

    limit: int | None = None
    listed: tuple[str, ...] = ()
    attributes: Mapping[str, Column] = field(default_factory=dict)

    @cached_property
    def words(self) -> tuple[str, ...]:
        """Labels without names are called 0, 1, ..."""
        return self.listed or tuple(map(str, range(self.limit or 0)))

    @property
    def names(self) -> tuple[Hashable, ...]:
        """What solutions call the labels on offer."""
        return tuple(map(vertex_name, self.words[: self.limit]))

    @property
    def in_words(self) -> str:
        shown = self.words if len(self.words) < 8 else (*self.words[:3], "...", self.words[-1])
        return ", ".join(shown)

    @cached_property
    def values(self) -> Column:
        """What `label(v)` gives: numbers if each name is a different number, and else text."""
        if len(self.by_number) == len(self.words) and all(map(_DECIMAL.fullmatch, self.words)):
            return Rationals.of(map(parse_number, self.words))
        return Texts.of(self.words)

    @cached_property
    def by_word(self) -> dict[str, int]:
        return {word: label for label, word in enumerate(self.words)}

    @cached_property
    def by_number(self) -> dict[Fraction, int]:
        """The first label whose name a table would read as each number, as it does `07` as 7."""
        found: dict[Fraction, int] = {}
        for label, word in enumerate(self.words):
            if _DECIMAL.fullmatch(word):
                found.setdefault(parse_number(word), label)
            elif word.lower() in TRUTH_WORDS:
                found.setdefault(Fraction(TRUTH_WORDS[word.lower()]), label)
        return found

    @cached_property
    def read_alike(self) -> tuple[str, str] | None:
        """Two names that are one number, such as `007` and `7`, if there are any."""
        for word in filter(_DECIMAL.fullmatch, self.words):
            if (first := self.words[self.by_number[parse_number(word)]]) != word:
                return first, word
        return None

    def named_by(self, column: Column) -> Array:
        """The label that each entry names; -1 if it is blank, or names none."""
        if isinstance(column, Texts):
            labels, codes = [self.by_word.get(word, -1) for word in column.words], column.codes
        else:
            distinct, codes = np.unique(column.numerators, return_inverse=True)
            numbers = Rationals(distinct, column.denominator).tolist()
            labels = [self.by_number.get(number, -1) for number in numbers]
        return np.where(given_in(column), np.array(labels, dtype=np.int64)[codes], -1)
