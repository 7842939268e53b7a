"""A labelling, with its value recomputed from the problem."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from qgcir.base.exact import Array, plain_number
from qgcir.problems.contributions import Contribution, contributions
from qgcir.problems.problem import Problem, labels_used


@dataclass(frozen=True)
class Solution:
    """`labels` are the problem's names for them, or else run from 0 without gaps.

    `found_by` is sampler, polish, presolve, heuristic, or user for one that was only scored.
    """

    labels: dict[Hashable, Any]
    feasible: bool
    exact_objective: Fraction
    labels_used: int
    found_by: str = "sampler"
    label_names: tuple[Hashable, ...] = field(default=(), kw_only=True, repr=False)
    contributions: tuple[Contribution, ...] = field(
        default=(), kw_only=True, repr=False, compare=False
    )

    @classmethod
    def of(cls, problem: Problem, labelling: Array, found_by: str = "sampler") -> Solution:
        """The solution that gives vertex v the label `labelling[v]`, renumbered if need be."""
        rows, names = np.asarray(labelling)[None], problem.label_names
        if not names or rows.max(initial=0) >= len(names):
            rows = problem.numbered(rows)
        objective, used = problem.objectives(rows).at(0), int(labels_used(rows)[0])
        labels = [names[label] for label in rows[0].tolist()] if names else rows[0].tolist()
        return cls(
            dict(zip(problem.names, labels, strict=True)),
            not problem.violations(rows)[0],
            objective,
            used,
            found_by,
            label_names=names,
            contributions=contributions(
                problem.prices, rows[0], max(used, problem.paid), objective
            ),
        )

    def name_of(self, label: int) -> Hashable:
        return self.label_names[label] if self.label_names else label

    def numbers(self) -> Array:
        """Each vertex's label as a number, in the order of the vertices."""
        number = {name: position for position, name in enumerate(self.label_names)}
        labels = self.labels.values()
        return np.array([number[label] for label in labels] if number else list(labels), np.int64)

    @property
    def objective(self) -> int | float:
        return plain_number(self.exact_objective)

    def to_json(self) -> dict[str, Any]:
        return {
            "labels": {str(name): label for name, label in self.labels.items()},
            "feasible": self.feasible,
            "objective": self.objective,
            "labels_used": self.labels_used,
            "found_by": self.found_by,
            "contributions": [part.to_json() for part in self.contributions],
        }


def best_row(problem: Problem, labellings: Array) -> int:
    """The row with the fewest violations and, among those, the lowest objective."""
    violations = problem.violations(labellings)
    closest = np.flatnonzero(violations == violations.min())
    return int(closest[problem.objectives(labellings[closest]).numerators.argmin()])
