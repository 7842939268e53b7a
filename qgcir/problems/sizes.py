"""Limits on the size of each part."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array, Rationals, show_number

# Past this total, sums of weights would leave 64 bits too little to spare.
MOST_TOTAL = 2**53


@dataclass(frozen=True, eq=False)
class SizeLimit:
    """The `weights` of the vertices in each part that is used add up to `least` to `most`.

    All three are whole numbers of `unit`s, 0 or more. `attribute` is where the weights came from,
    or empty if they count the vertices.
    """

    weights: Array
    least: int = 0
    most: int | None = None
    attribute: str = ""
    unit: Fraction = Fraction(1)

    @classmethod
    def of(
        cls, sizes: Rationals, least: Fraction | None, most: Fraction | None, attribute: str = ""
    ) -> SizeLimit:
        """In the largest unit that measures every size. Raises ValueError, with the cause."""
        if (sizes.signs() < 0).any() or (most is not None and most < 0):
            raise ValueError("a size cannot be negative")
        unit = sizes.step() or Fraction(1)
        if sizes.sum() / unit > MOST_TOTAL:
            raise ValueError("these sizes have too many digits to add up; round them")
        weights = (sizes * (1 / unit)).reduced().numerators.astype(np.int64)
        total = int(weights.sum())
        lowest = min(max(0, math.ceil((least or 0) / unit)), total + 1)
        highest = None if most is None or most / unit >= total else math.floor(most / unit)
        return cls(weights, lowest, highest, attribute, unit)

    @property
    def total(self) -> int:
        return int(self.weights.sum())

    @property
    def name(self) -> str:
        """As a spec writes it."""
        return f"size({self.attribute})" if self.attribute else "size"

    @property
    def range_in_words(self) -> str:
        most = self.total if self.most is None else self.most
        return f"{self.shown(self.least)} to {self.shown(most)}"

    @property
    def binding_least(self) -> int:
        """`least`, or 0 if any one vertex is enough for it."""
        return self.least if self.least > self.weights.min(initial=self.least) else 0

    @property
    def fewest_parts(self) -> int:
        return max(1, -(-self.total // self.most)) if self.most else 1

    def shown(self, units: int) -> str:
        return show_number(units * self.unit)

    def loads(self, labellings: Array) -> tuple[Array, Array]:
        """For each row and each label up to the highest: its weight, and whether it is used."""
        rows, labels = len(labellings), int(labellings.max(initial=0)) + 1
        cells = (np.arange(rows)[:, None] * labels + labellings).ravel()
        # Doubles hold these sums exactly, up to MOST_TOTAL.
        loads = np.bincount(cells, np.tile(self.weights, rows), rows * labels).astype(np.int64)
        used = np.bincount(cells, minlength=rows * labels) > 0
        return loads.reshape(rows, labels), used.reshape(rows, labels)

    def misses(self, labellings: Array) -> Array:
        """For each row of labels: by how many units its parts miss the limits, in all."""
        loads, used = self.loads(labellings)
        missed = np.where(used, np.maximum(self.least - loads, 0), 0)
        if self.most is not None:
            missed += np.maximum(loads - self.most, 0)
        return np.asarray(missed.sum(axis=1))

    def summed_by(self, groups: Array, count: int) -> SizeLimit:
        """The limit on `count` groups of the vertices. A vertex of the group -1 is left out."""
        kept = groups >= 0
        weights = np.bincount(groups[kept], self.weights[kept], count).astype(np.int64)
        return replace(self, weights=weights)
