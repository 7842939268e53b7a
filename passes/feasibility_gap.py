"""The paper's general alpha/beta Hamiltonian."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from qgcir.ir import Model, Reason
from qgcir.pipeline import Pass, Result

from .encodings.counting import unmet_for_counting
from .encodings.reweighting import with_weight


@dataclass(frozen=True)
class FeasibilityGap(Pass):
    """Give all rules of a log model one weight, which opens the paper's feasibility gap.

    The weight is the whole range of the costs plus their step, so every infeasible labelling lies
    at least a step above every feasible one. For colouring it is 1, as in the paper.
    """

    name = "feasibility-gap"
    proved = True

    def unmet(self, model: Model) -> str | None:
        if model.scheme != "log":
            return "the log encoding: run `encode{scheme=log}` before it"
        return unmet_for_counting(model)

    def apply(self, model: Model) -> Result:
        problem = model.problem
        spread = abs(problem.costs).sum()
        weight = spread + (problem.costs.step() or Fraction(1))
        text = "One fault costs more than the whole range of the objective's costs."
        for kind in ("rule", "witness", "encoding"):
            model = with_weight(model, weight, Reason(kind, spread, text))
        # These weights leave no room for lambda in the energy, so it must not be charged later.
        return Result(replace(model.weakened(model.guarantee), counted=True))
