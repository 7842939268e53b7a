"""From constraints to penalties."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result

from .encodings.penalties import with_penalties, without_proved_weight


@dataclass(frozen=True)
class Penalize(Pass):
    """Put a penalty in the place of each constraint, at its smallest proved weight."""

    name = "penalize"
    accepts = (Stage.CONSTRAINTS,)
    handles = Feature.CONSTRAINED | Feature.EXACT_CHARGE
    proved = True

    def unmet(self, model: Model) -> str | None:
        if unknown := without_proved_weight(model):
            return f"constraints for which it has proved a weight, and `{unknown.kind}` is not one"
        return None

    def apply(self, model: Model) -> Result:
        bare = replace(model, stage=Stage.BINARY, constraints=())
        return Result(with_penalties(bare, model.constraints))
