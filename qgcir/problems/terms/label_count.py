"""The number of labels used: its price, lambda, and its limit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from qgcir.base.diagnostics import plural
from qgcir.base.exact import Array, Rationals
from qgcir.base.keyed_text import Section, name_text
from qgcir.problems.terms.base import About, Kind


@dataclass(frozen=True, eq=False)
class LabelCount(Kind):
    label_cost: Fraction
    limit: int | None
    exact: bool
    paid: int

    features: ClassVar = {
        "label-limit": About("a limit on the labels", "labels"),
        "exact-labels": About("`labels = K`", "labels"),
        "label-cost": About("lambda", "lambda"),
    }
    keys = ("lambda", "at-most", "exactly", "paid", "label-names")
    is_limit = True

    def present(self) -> dict[str, object]:
        return {
            "label-limit": self.limit is not None,
            "exact-labels": self.exact,
            "label-cost": self.label_cost > 0 and not self.exact,
        }

    def objectives(self, labellings: Array) -> Rationals:
        return Rationals(np.maximum(labels_used(labellings), self.paid)) * self.label_cost

    def violations(self, labellings: Array) -> Array | int:
        if self.limit is None:
            return 0
        excess = labels_used(labellings) - self.limit
        return np.asarray(np.abs(excess) if self.exact else np.maximum(excess, 0))

    def breaches(self, labelling: Array) -> Iterator[str]:
        if np.any(self.violations(labelling[None])):
            used, wanted = len(np.unique(labelling)), "exactly" if self.exact else "at most"
            yield f"it uses {plural(used, 'label')}, and must use {wanted} {self.limit:,}"

    def faults(self) -> Iterator[str]:
        names = self.label_names
        if self.label_cost < 0 or self.paid < 0:
            yield "lambda and the number of paid labels cannot be negative"
        if self.limit is None and self.exact:
            yield "an exact number of labels needs a limit"
        if self.limit is not None and self.limit < 1:
            yield "the label limit must be at least 1"
        if len(set(map(str, names))) < len(names):
            yield "two labels have the same name"
        if names and (self.limit is None or self.limit > len(names)):
            yield "named labels need a limit that is no more than their number"

    def printed(self) -> Iterator[str]:
        yield f"lambda {self.label_cost}"
        if self.limit is not None:
            yield f"{'exactly' if self.exact else 'at-most'} {self.limit}"
        yield f"paid {self.paid}"
        if self.label_names:
            yield " ".join(["label-names", *map(name_text, self.label_names)])

    @classmethod
    def parsed(cls, section: Section) -> dict[str, Any]:
        exactly, at_most = section.optional("exactly"), section.optional("at-most")
        if exactly and at_most:
            raise at_most.error("give `exactly` or `at-most`, not both")
        limit, named = exactly or at_most, section.optional("label-names", None)
        return {
            "label_cost": section.one("lambda").number(),
            "limit": limit.count() if limit else None,
            "exact": exactly is not None,
            "paid": section.one("paid").count(),
            "label_names": tuple(named.names()) if named else (),
        }


def labels_used(labellings: Array) -> Array:
    steps = np.diff(np.sort(labellings, axis=1), axis=1, prepend=-1)
    return np.asarray(np.count_nonzero(steps, axis=1))
