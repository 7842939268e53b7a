"""What each line of a spec adds to the objective."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from qgcir.base.exact import Array, Rationals, plain_number


@dataclass(frozen=True, eq=False)
class Price:
    """One clause or statement of a spec, with the `text` of its `line`; line 0 is unknown.

    Alpha and beta have one of the `values` for each of their `pairs`, and lambda and a constant
    just one. In a table, pair i pays `values[i] * entries[which[i], label of u, label of v]`;
    a vertex's table has one row, and its pair is (v, v).
    """

    kind: Literal["alpha", "beta", "lambda", "constant", "table"]
    line: int
    text: str
    values: Rationals
    pairs: Array
    which: Array | None = None
    entries: Array | None = None

    @property
    def cells(self) -> int:
        return self.pairs.size + (0 if self.entries is None else self.entries.size)

    def paid(self, labelling: Array, labels_charged: int) -> Fraction:
        if self.kind == "lambda":
            return self.values.sum() * labels_charged
        if self.kind == "constant":
            return self.values.sum()
        if self.entries is not None:
            ends = np.minimum(labelling[self.pairs], np.array(self.entries.shape[1:]) - 1)
            return (self.values * Rationals(self.entries[self.which, ends[:, 0], ends[:, 1]])).sum()
        together = labelling[self.pairs[:, 0]] == labelling[self.pairs[:, 1]]
        return self.values[together if self.kind == "alpha" else ~together].sum()


@dataclass(frozen=True)
class Contribution:
    """`line` is None where the problem came without its spec, or is built in."""

    line: int | None
    text: str
    value: Fraction

    def to_json(self) -> dict[str, Any]:
        return {"line": self.line, "text": self.text, "value": plain_number(self.value)}


def contributions(
    prices: Sequence[Price], labelling: Array, labels_charged: int, objective: Fraction
) -> tuple[Contribution, ...]:
    """A sum for each line. They add up to the `objective`, with a last one for any remainder."""
    by_line: dict[tuple[int, str], Fraction] = {}
    for price in sorted(prices, key=lambda price: price.line):
        key = price.line, price.text
        by_line[key] = by_line.get(key, Fraction(0)) + price.paid(labelling, labels_charged)
    if rest := objective - sum(by_line.values()):
        by_line[0, "other terms" if by_line else "all terms"] = rest
    return tuple(Contribution(line or None, text, value) for (line, text), value in by_line.items())
