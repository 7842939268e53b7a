"""The paper's general alpha/beta Hamiltonian."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from qgcir.ir import Charge, Feature, Model, Reason
from qgcir.pipeline import Pass, Result

from .encodings.penalties import with_weight


@dataclass(frozen=True)
class FeasibilityGap(Pass):
    """Give all rules of a log model one weight, which opens the paper's feasibility gap.

    The weight is the whole range of the costs plus their step, so every infeasible labelling lies
    at least a step above every feasible one. For colouring it is 1, as in the paper.
    """

    name = "feasibility-gap"
    chosen_by = "--count lexicographic"
    handles = (
        Feature.PRESOLVED | Feature.LOG | Feature.SCALED | Feature.SCRAMBLED | Feature.CODE_MIXER
    )
    proved = True

    def apply(self, model: Model) -> Result:
        costs = model.problem.costs
        spread, lead = abs(costs).sum(), costs.step() or Fraction(1)
        text = "One fault costs more than the whole range of the objective's costs."
        for kind in ("rule", "witness", "encoding"):
            reason = Reason(kind, spread * model.scale, text)
            model = with_weight(model, (spread + lead) * model.scale, reason)
        margin = lead * model.scale if model.reasons else None
        return Result(replace(model.weakened(model.guarantee), charge=Charge.WAIVED, margin=margin))
