"""Limits on the size of each part."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from qgcir.base.exact import Array, Rationals, show_number, within
from qgcir.base.keyed_text import Entry, Section, quoted, section_text, table_text
from qgcir.problems.terms.base import About, Kind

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


@dataclass(frozen=True, eq=False)
class Sizes(Kind):
    sizes: tuple[SizeLimit, ...]

    features: ClassVar = {"size-limits": About("limits on sizes", "size")}
    keys = ("size",)
    is_limit = True

    def present(self) -> dict[str, object]:
        return {"size-limits": self.sizes}

    def violations(self, labellings: Array) -> Array | int:
        return sum(limit.misses(labellings) for limit in self.sizes)

    def breaches(self, labelling: Array) -> Iterator[str]:
        for limit in self.sizes:
            (loads,), (in_use,) = limit.loads(labelling[None])
            for label in np.flatnonzero(in_use).tolist():
                load, name = (
                    int(loads[label]),
                    self.label_names[label] if self.label_names else label,
                )
                has = f"label {name} has {limit.name} {limit.shown(load)}"
                if load < limit.least:
                    yield f"{has}, and must have at least {limit.shown(limit.least)}"
                elif limit.most is not None and load > limit.most:
                    yield f"{has}, and must have at most {limit.shown(limit.most)}"

    def relabelled(self, target: Array, size: int) -> dict[str, Any]:
        return {"sizes": tuple(limit.summed_by(target, size) for limit in self.sizes)}

    def faults(self) -> Iterator[str]:
        for limit in self.sizes:
            weights = limit.weights
            if weights.shape != (len(self.names),) or not within(weights, 0, MOST_TOTAL + 1):
                yield "a limit on sizes needs a weight of 0 or more for each vertex"
            if weights.sum(dtype=float) > MOST_TOTAL or limit.unit <= 0:
                yield f"a limit on sizes needs a positive unit, and a total within {MOST_TOTAL:,}"
            if not all(0 <= end <= MOST_TOTAL + 1 for end in (limit.least, limit.most or 0)):
                yield f"the limits on sizes must be from 0 to {MOST_TOTAL:,}"

    def printed(self) -> Iterator[str]:
        for limit in self.sizes:
            yield from section_text(f"size {quoted(limit.attribute)}", _printed(limit))

    @classmethod
    def parsed(cls, section: Section) -> dict[str, Any]:
        return {"sizes": tuple(map(_parsed, section.all("size")))}


def _printed(limit: SizeLimit) -> Iterator[str]:
    yield f"unit {limit.unit}"
    yield f"at-least {limit.least}"
    if limit.most is not None:
        yield f"at-most {limit.most}"
    yield from table_text("weights", limit.weights[:, None])


def _parsed(entry: Entry) -> SizeLimit:
    section = entry.expecting(1).section(("unit", "at-least", "at-most", "weights"))
    most, weights = section.optional("at-most"), section.optional("weights")
    return SizeLimit(
        weights.wholes() if weights else np.zeros(0, np.int64),
        section.one("at-least").whole(),
        most.whole() if most else None,
        entry.string(),
        section.one("unit").number(),
    )
