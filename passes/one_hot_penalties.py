"""The paper's penalty values for the one-hot encoding."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from qgcir.ir import Feature, Model, Reason
from qgcir.pipeline import Pass, Result

from .encodings.penalties import with_weight


@dataclass(frozen=True)
class OneHotPenalties(Pass):
    """Use the paper's one-hot weights: n + 1, (n + 1)C + 1, and about m times that.

    The unit is lambda. Soft costs, which the paper's one-hot model lacks, add their whole range.
    """

    name = "one-hot-penalties"
    handles = (
        Feature.PRESOLVED
        | Feature.ONE_HOT
        | Feature.EXACT_CHARGE
        | Feature.SCALED
        | Feature.SCRAMBLED
        | Feature.CODE_MIXER
    )
    proved = True

    def apply(self, model: Model) -> Result:
        problem = model.problem
        unit = problem.label_cost if problem.counts_labels else Fraction(1)
        spread = abs(problem.costs).sum()
        rules = len(problem.different) + len(problem.same)
        link = (problem.size + 1) * unit
        rule = spread + link * model.labels + unit
        at_stake = rule * rules + link * model.labels + spread
        if problem.exact:
            at_stake += spread
        one_hot = at_stake + rule
        whole = "One fault costs more than all the labels and the whole range of the costs."
        for kind, weight, bound, text in (
            ("count", link, unit, "Using a label without its indicator costs more than lambda."),
            ("rule", rule, rule - unit, whole),
            ("witness", rule, rule - unit, whole),
            (
                "encoding",
                one_hot,
                at_stake,
                "One invalid code costs more than breaking every rule and using every label.",
            ),
        ):
            model = with_weight(
                model, weight * model.scale, Reason(kind, bound * model.scale, text)
            )
        return Result(replace(model, margin=unit * model.scale if model.reasons else None))
