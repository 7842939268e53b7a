"""The exact label count."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result

from .encodings.counting import unmet_for_counting, with_label_bits


@dataclass(frozen=True)
class Ceiling(Pass):
    """Charge lambda for each label, with a unary register between the lower and the upper bound.

    Labels below the lower bound are paid for in the offset. Each one above has a bit that costs
    lambda, and a vertex can use it only under that bit, so no state pays for fewer than it uses.
    Where labels are not exchangeable, none is sure to be used, so each has a bit.
    """

    name = "ceiling"
    accepts = (Stage.CONSTRAINTS, Stage.BINARY)
    handles = Feature.CONSTRAINED | Feature.SCRAMBLED
    proved = True

    def unmet(self, model: Model) -> str | None:
        return unmet_for_counting(model)

    def apply(self, model: Model) -> Result:
        problem = model.problem
        if not problem.counts_labels:
            return Result(model)
        if not problem.exchangeable:
            return Result(with_label_bits(model, first=0))
        paid = max(problem.paid, min(1, problem.size))
        model = replace(model, offset=model.offset + problem.label_cost * paid * model.scale)
        return Result(with_label_bits(model, first=min(max(1, paid), model.labels)))
