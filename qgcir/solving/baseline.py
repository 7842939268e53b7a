"""The classical baselines, `local` and `cp-sat`. They solve the problem itself, with no model."""

from __future__ import annotations

from typing import Any

from qgcir.base.diagnostics import error
from qgcir.problems.problem import Problem
from qgcir.solving.answer import Answer
from qgcir.solving.contest import Contest
from qgcir.solving.cp_sat import prove
from qgcir.solving.settings import BASELINES, Settings


def solve_classically(problem: Problem, settings: Settings) -> Answer:
    """With a time limit it uses all the time, unless it proves its answer optimal."""
    name = settings.sampler
    if settings.decompose or (name == "local" and not settings.polish):
        given = "decompose=True" if settings.decompose else "polish=False"
        message = f"the sampler `{name}` is {BASELINES[name]}, so it cannot take `{given}`"
        raise error("options", message, help="leave one of them out")
    return _Baseline(problem, settings).solve()


class _Baseline(Contest):
    def run(self) -> None:
        self.details: dict[str, Any] = {}
        self.offer_any()
        if self.settings.sampler == "cp-sat":
            prove(self, self.details)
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
            **self.details,
        }
