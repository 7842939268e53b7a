"""Get the kernels ready before a search whose time counts."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcir.base.jit import Kernel
from qgcir.problems.problem import Problem
from qgcir.solving.local_search.annealing import Schedule, annealed
from qgcir.solving.local_search.coarsening import clustered
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.landscape import Landscape
from qgcir.solving.local_search.tabu import repaired

# Plain Python searches so few vertices well enough.
_FEW_VERTICES = 30


class _Rehearsal(Effort):
    """Shows each kernel the types of its arguments, and runs none."""

    def call(self, kernel: Kernel[..., int], *arguments: Any) -> None:
        kernel.is_compiling(*arguments)

    def finish(self, kernel: Kernel[..., int], *arguments: Any) -> None:
        kernel.is_compiling(*arguments, 0)


def compile_ahead(problem: Problem) -> None:
    """Start other processes on those kernels that `problem` needs and the cache lacks."""
    if problem.size > _FEW_VERTICES:
        has_rules = bool(len(problem.different) or problem.limited)
        _call_kernels(_Rehearsal(lambda: True, 0), bool(len(problem.pairs)), has_rules)


def load_kernels() -> None:
    _call_kernels(Effort(lambda: True, 0), has_costs=True, has_rules=True)


def _call_kernels(effort: Effort, has_costs: bool, has_rules: bool) -> None:
    land, labels = Landscape.of(Problem(range(1))), np.zeros(1, np.int64)
    rng = np.random.default_rng(0)
    if has_costs:
        annealed(land, labels, 1, Schedule.descent(1), rng, effort)
        clustered(land, labels, np.ones(1), rng, effort)
    if has_rules:
        repaired(land, labels, 1, 0, False, rng, effort)
