"""The paper's label count for the one-hot encoding."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Model
from qgcir.pipeline import Pass, Result

from .encodings.counting import unmet_for_counting, with_label_bits


@dataclass(frozen=True)
class Indicators(Pass):
    """Charge lambda for each one-hot label through an indicator bit, as the paper does."""

    name = "indicators"
    proved = True

    def unmet(self, model: Model) -> str | None:
        if model.scheme != "one-hot":
            return "the one-hot encoding: run `encode{scheme=one-hot}` before it"
        if model.problem.counts_labels and (model.problem.paid > 1 or not model.problem.size):
            return "a problem without a lower bound on labels: after one, use `ceiling`"
        return unmet_for_counting(model)

    def apply(self, model: Model) -> Result:
        return Result(with_label_bits(model, first=0) if model.problem.counts_labels else model)
