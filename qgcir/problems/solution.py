"""A labelling, with its value recomputed from the problem."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from qgcir.base.exact import Array, plain_number
from qgcir.problems.problem import Problem, compact_labels


@dataclass(frozen=True)
class Solution:
    """`labels` run from 0 without gaps. `found_by` is sampler, polish, presolve or heuristic."""

    labels: dict[Hashable, int]
    feasible: bool
    exact_objective: Fraction
    labels_used: int
    found_by: str = "sampler"

    @classmethod
    def of(cls, problem: Problem, labelling: Array, found_by: str = "sampler") -> Solution:
        """The solution that gives vertex v the label `labelling[v]`, renumbered in order."""
        rows = compact_labels(np.asarray(labelling)[None])
        return cls(
            dict(zip(problem.names, rows[0].tolist(), strict=True)),
            not problem.violations(rows)[0],
            problem.objectives(rows).at(0),
            int(rows.max(initial=-1)) + 1,
            found_by,
        )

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
        }


def best_row(problem: Problem, labellings: Array) -> int:
    """The row with the fewest violations and, among those, the lowest objective."""
    violations = problem.violations(labellings)
    closest = np.flatnonzero(violations == violations.min())
    return int(closest[problem.objectives(labellings[closest]).numerators.argmin()])
