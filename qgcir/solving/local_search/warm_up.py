"""Get the kernels ready before a search, side by side, while the sampler runs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from qgcir.base.jit import Kernel
from qgcir.problems.problem import Problem
from qgcir.solving.local_search.annealing import Schedule, annealed
from qgcir.solving.local_search.effort import Effort
from qgcir.solving.local_search.kempe import exchanged
from qgcir.solving.local_search.landscape import Landscape
from qgcir.solving.local_search.multilevel import clustered
from qgcir.solving.local_search.search import has_costs, has_dense_rules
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
    """Start a process for each kernel that `problem` needs and the cache lacks."""
    if problem.size <= _FEW_VERTICES:
        return
    rules = len(problem.different) or problem.pair_rules or problem.sizes or problem.exact
    needs = {
        "annealing": has_costs(problem),
        "coarsening": (problem.costs.signs() < 0).any() and not len(problem.tabled_pairs),
        "kempe": has_costs(problem) and has_dense_rules(problem),
        "tabu": rules,
    }
    for name, is_needed in needs.items():
        if is_needed:
            _calls(_Rehearsal(lambda: True, 0))[name]()


def load_kernels() -> None:
    for call in _calls(Effort(lambda: True, 0)).values():
        call()


def _calls(effort: Effort) -> dict[str, Callable[[], object]]:
    """The least use of each kernel."""
    land, labels = Landscape.of(Problem(range(1))), np.zeros(1, np.int64)
    rng = np.random.default_rng(0)
    return {
        "annealing": lambda: annealed(land, labels, 1, Schedule.descent(1), rng, effort),
        "coarsening": lambda: clustered(land, labels, np.ones(1), rng, effort),
        "kempe": lambda: exchanged(land, labels, 2, 0, (1.0, 1.0), rng, effort),
        "tabu": lambda: repaired(land, labels, 1, 0, False, rng, effort),
    }
