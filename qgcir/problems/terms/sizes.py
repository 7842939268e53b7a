"""Limits on the size of each part."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, ClassVar, Literal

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
    or empty if they count the vertices. Where labels have limits of their own, `by_label` has a
    row of the least and the most for each, and `least` and `most` are the loosest of those.
    """

    weights: Array
    least: int = 0
    most: int | None = None
    attribute: str = ""
    unit: Fraction = Fraction(1)
    by_label: Array | None = None
    # For messages: the least and the most before rounding to units, for each label or for all.
    written: tuple[tuple[Fraction | None, Fraction | None], ...] = ()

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
        written = ((least, most),) if attribute else ()
        return cls(weights, lowest, highest, attribute, unit, written=written)

    @classmethod
    def for_labels(cls, limits: Sequence[SizeLimit]) -> SizeLimit:
        """One limit from that of each label. They must have the same weights."""
        rows = np.array([np.concatenate(limit.ends(1)) for limit in limits])
        least, most = int(rows[:, 0].min()), int(rows[:, 1].max())
        return replace(
            limits[0],
            least=least,
            most=most if most < limits[0].total else None,
            by_label=None if (rows == rows[0]).all() else rows,
            written=tuple(ends for limit in limits for ends in limit.written),
        )

    def ends(self, labels: int) -> tuple[Array, Array]:
        """The least and the most for each of the first `labels`. No upper limit is the total."""
        rows = np.tile([self.least, self.total if self.most is None else self.most], (labels, 1))
        if self.by_label is not None:
            rows[: len(self.by_label)] = self.by_label[:labels]
        return rows[:, 0], rows[:, 1]

    def binding_ends(self, labels: int) -> tuple[Array, Array]:
        """Like `ends`, with 0 for a least that any one vertex meets, and no most past the total."""
        least, most = self.ends(labels)
        binds = least > self.weights.min(initial=MOST_TOTAL + 1)
        return np.where(binds, least, 0), np.minimum(most, self.total)

    @property
    def total(self) -> int:
        return int(self.weights.sum())

    @property
    def name(self) -> str:
        """As a spec writes it."""
        return f"size({self.attribute})" if self.attribute else "size"

    @property
    def range_in_words(self) -> str:
        by_label = "" if self.by_label is None else ", by label"
        return f"{self.shown_end('least')} to {self.shown_end('most')}{by_label}"

    @property
    def binding_least(self) -> int:
        """`least`, or 0 if any one vertex is enough for it."""
        return self.least if self.least > self.weights.min(initial=self.least) else 0

    @property
    def fewest_parts(self) -> int:
        if self.by_label is not None:
            held = np.cumsum(np.sort(self.by_label[:, 1])[::-1].astype(object))
            return 1 + int(np.count_nonzero(held < self.total))
        return max(1, -(-self.total // self.most)) if self.most else 1

    def shown(self, units: int) -> str:
        return show_number(units * self.unit)

    def shown_end(self, side: Literal["least", "most"], label: int | None = None) -> str:
        """A label's limit as the spec gives it, or else the loosest of the labels' limits."""
        at, loosest = (0, min) if side == "least" else (1, max)
        labels = max(1, len(self.written), 0 if self.by_label is None else len(self.by_label))
        ends = [units * self.unit for units in self.ends(labels)[at].tolist()]
        for each, given in enumerate(self.written):
            ends[each] = ends[each] if given[at] is None else given[at]
        return show_number(loosest(ends) if label is None or label >= labels else ends[label])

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
        least, most = self.ends(loads.shape[1])
        missed = np.where(used, np.maximum(least - loads, 0), 0) + np.maximum(loads - most, 0)
        return np.asarray(missed.sum(axis=1))

    def summed_by(self, groups: Array, count: int) -> SizeLimit:
        """The limit on `count` groups of the vertices. A vertex of the group -1 is left out."""
        kept = groups >= 0
        weights = np.bincount(groups[kept], self.weights[kept], count).astype(np.int64)
        return replace(self, weights=weights)


@dataclass(frozen=True, eq=False)
class Sizes(Kind):
    sizes: tuple[SizeLimit, ...]

    features: ClassVar = {
        "size-limits": About("limits on sizes", "size"),
        "label-sizes": About("a limit on sizes for each label", "size", True),
    }
    keys = ("size",)
    is_limit = True

    def present(self) -> dict[str, object]:
        by_label = any(limit.by_label is not None for limit in self.sizes)
        return {"size-limits": self.sizes, "label-sizes": by_label}

    def violations(self, labellings: Array) -> Array | int:
        return sum(limit.misses(labellings) for limit in self.sizes)

    def breaches(self, labelling: Array) -> Iterator[str]:
        for limit in self.sizes:
            (loads,), (in_use,) = limit.loads(labelling[None])
            least, most = limit.ends(len(loads))
            for label in np.flatnonzero(in_use & ((loads < least) | (loads > most))).tolist():
                name = self.label_names[label] if label < len(self.label_names) else label
                side: Literal["least", "most"] = "least" if loads[label] < least[label] else "most"
                has, wanted = limit.shown(int(loads[label])), limit.shown_end(side, label)
                yield f"label {name} has {limit.name} {has}, and must have at {side} {wanted}"

    def relabelled(self, target: Array, size: int) -> dict[str, Any]:
        return {"sizes": tuple(limit.summed_by(target, size) for limit in self.sizes)}

    def label_traits(self) -> Iterator[Array]:
        return (limit.by_label.T for limit in self.sizes if limit.by_label is not None)

    def faults(self) -> Iterator[str]:
        for limit in self.sizes:
            weights = limit.weights
            if weights.shape != (len(self.names),) or not within(weights, 0, MOST_TOTAL + 1):
                yield "a limit on sizes needs a weight of 0 or more for each vertex"
            if weights.sum(dtype=float) > MOST_TOTAL or limit.unit <= 0:
                yield f"a limit on sizes needs a positive unit, and a total within {MOST_TOTAL:,}"
            if not all(0 <= end <= MOST_TOTAL + 1 for end in (limit.least, limit.most or 0)):
                yield f"the limits on sizes must be from 0 to {MOST_TOTAL:,}"
            if (rows := limit.by_label) is None:
                continue
            if rows.shape != (len(self.label_names), 2) or not within(rows, 0, MOST_TOTAL + 2):
                yield "`by-label` needs a least and a most, 0 or more, for each named label"
            too_high = limit.most is not None and rows[:, 1].max() > limit.most
            if too_high or rows[:, 0].min() < limit.least:
                yield "`by-label` must lie between `at-least` and `at-most`"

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
    if limit.by_label is not None:
        yield from table_text("by-label", limit.by_label)
    yield from table_text("weights", limit.weights[:, None])


def _parsed(entry: Entry) -> SizeLimit:
    section = entry.expecting(1).section(("unit", "at-least", "at-most", "by-label", "weights"))
    most, weights = section.optional("at-most"), section.optional("weights")
    by_label = section.optional("by-label")
    return SizeLimit(
        weights.wholes(1).ravel() if weights else np.zeros(0, np.int64),
        section.one("at-least").whole(),
        most.whole() if most else None,
        entry.string(),
        section.one("unit").number(),
        by_label.wholes(2) if by_label else None,
    )
