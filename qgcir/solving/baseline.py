"""The classical baselines, `local` and `cp-sat`. They solve the problem itself, with no model."""

from __future__ import annotations

import time
from typing import Any

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.solving.answer import Answer
from qgcir.solving.contest import Contest
from qgcir.solving.proving import prove
from qgcir.solving.sampling.sampler import Warn
from qgcir.solving.settings import BASELINES, Settings


def solve_classically(problem: Problem, settings: Settings, warn: Warn) -> Answer:
    """With a time limit it uses all the time, unless it proves its answer optimal."""
    name = settings.sampler
    if settings.decompose or (name == "local" and not settings.polish):
        given = "decompose=True" if settings.decompose else "polish=False"
        message = f"the sampler `{name}` is {BASELINES[name]}, so it cannot take `{given}`"
        raise error("options", message, help="leave one of them out")
    return Baseline(problem, settings, warn).solve()


class Baseline(Contest):
    """`improved_at` is when a labelling as good as the best was first offered."""

    def __init__(self, problem: Problem, settings: Settings, warn: Warn) -> None:
        super().__init__(problem, settings)
        self.improved_at = time.perf_counter()
        self._warn = warn
        self._details: dict[str, Any] = {}

    def offer(self, labelling: Array, found_by: str) -> None:
        before = self.best and self.best.standing
        super().offer(labelling, found_by)
        if self.best and self.best.standing != before:
            self.improved_at = time.perf_counter()

    def run(self) -> None:
        self.offer_any()
        if self.settings.sampler == "cp-sat":
            prove(self, self._details, self._warn)
        elif self.can_improve():
            self.polish([], until_stopped=self.settings.time_limit is not None)

    def sampling(self) -> dict[str, Any]:
        return {
            "sampler": self.settings.sampler,
            "seed": int(self.settings.seed),
            **dict.fromkeys(("reads", "feasible_reads", "hits"), 0),
            "success": None,
            "stopped": self.stopped,
            "rounds": [],
            **self._details,
        }
