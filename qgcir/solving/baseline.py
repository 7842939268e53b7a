"""The sampler `local`: local search alone, as a classical baseline. It needs no model."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.problems.bounds import greedy_labelling
from qgcir.problems.problem import Problem
from qgcir.solving.answer import Answer
from qgcir.solving.contest import Contest
from qgcir.solving.settings import Settings


def solve_locally(problem: Problem, settings: Settings) -> Answer:
    """With a time limit it uses all the time, unless it proves its answer optimal."""
    if settings.decompose or not settings.polish:
        given = "decompose=True" if settings.decompose else "polish=False"
        message = f"the sampler `local` is polishing alone, so it cannot take `{given}`"
        raise error("options", message, help="leave one of them out")
    return _Baseline(problem, settings).solve()


class _Baseline(Contest):
    def run(self) -> None:
        problem = self.problem
        if self.settings.heuristic:
            highest = (problem.limit or problem.size) - 1
            self.offer(np.minimum(greedy_labelling(problem), highest), "heuristic")
        else:
            self.offer(np.zeros(problem.size, np.int64), "polish")
        if self.can_improve():
            self.polish([], until_stopped=self.settings.time_limit is not None)

    def sampling(self) -> dict[str, Any]:
        return {
            "sampler": "local",
            "seed": int(self.settings.seed),
            **dict.fromkeys(("reads", "feasible_reads", "hits"), 0),
            "success": None,
            "stopped": self.stopped,
            "rounds": [],
        }
