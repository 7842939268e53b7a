"""Our own local search, alone. It uses all of a time limit, unless it proves its answer optimal."""

from __future__ import annotations

from typing import Any

from qgcir.solving import polish
from qgcir.solving.contest import Contest
from qgcir.solving.solver import Baseline


class LocalSolver(Baseline):
    name = "local"
    summary = "classical local search"
    handles = polish.HANDLES
    called = None

    def search(self, contest: Contest, details: dict[str, Any]) -> None:
        if contest.can_improve():
            contest.polish([], until_stopped=self.settings.time_limit is not None)
