"""The paper's label count for the one-hot encoding."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Feature, Model
from qgcir.pipeline import Pass, Result

from .encodings.counting import unmet_for_counting, with_label_bits


@dataclass(frozen=True)
class Indicators(Pass):
    """Charge lambda for each one-hot label through an indicator bit, as the paper does."""

    name = "indicators"
    handles = (
        (Feature.PRESOLVED & ~Feature.PREPAID_LABELS)
        | Feature.ONE_HOT
        | Feature.SCALED
        | Feature.SCRAMBLED
        | Feature.CODE_MIXER
    )
    proved = True

    def unmet(self, model: Model) -> str | None:
        if model.problem.counts_labels and not model.problem.size:
            return "a problem that has vertices left: use `ceiling`"
        return unmet_for_counting(model)

    def apply(self, model: Model) -> Result:
        return Result(with_label_bits(model, first=0) if model.problem.counts_labels else model)
