"""A run of a classical baseline, which solves the problem itself, with no model."""

from __future__ import annotations

import time
from typing import Any

from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.solving.answer import Sampling
from qgcir.solving.contest import Contest
from qgcir.solving.settings import Settings
from qgcir.solving.solver import Baseline


class BaselineRun(Contest):
    """`improved_at` is when a labelling as good as the best was first offered."""

    def __init__(self, problem: Problem, settings: Settings, baseline: Baseline) -> None:
        super().__init__(problem, settings)
        self.improved_at = time.perf_counter()
        self._baseline = baseline
        self._details: Any = {}

    def offer(self, labelling: Array, found_by: str, given: bool = False) -> None:
        before = self.best and self.best.standing
        super().offer(labelling, found_by, given)
        if self.best and self.best.standing != before:
            self.improved_at = time.perf_counter()

    def run(self) -> None:
        self.offer_any()
        self._baseline.search(self, self._details)

    def sampling(self) -> Sampling:
        report = Sampling(
            sampler=self._baseline.name,
            seed=int(self.settings.seed),
            reads=0,
            feasible_reads=0,
            hits=0,
            success=None,
            stopped=self.stopped,
            rounds=[],
        )
        report.update(self._details)
        return report
