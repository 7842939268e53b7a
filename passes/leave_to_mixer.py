"""Constraints that QAOA's mixer keeps, so that they need no penalty."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgcir.encodings.base import allowed_labels
from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result


@dataclass(frozen=True)
class LeaveToMixer(Pass):
    """Drop the constraints that valid codes meet. The guarantee then covers valid codes alone.

    A vertex's valid codes are those of the labels that pins, bans and `forbid` leave it. They
    keep their energies, and some optimum is among them, so their ground states were so before.
    """

    name = "leave-to-mixer"
    accepts = (Stage.CONSTRAINTS,)
    handles = Feature.CONSTRAINED | Feature.EXACT_CHARGE
    proved = True

    def apply(self, model: Model) -> Result:
        # Only in an infeasible problem is a vertex left a label that it is forbidden.
        breakable = allowed_labels(model)[tuple(model.problem.forbidden.T)].any()
        met = ("code",) if breakable else ("code", "forbidden")
        rest = tuple(constraint for constraint in model.constraints if constraint.kind not in met)
        return Result(replace(model, constraints=rest, mixer="codes"))
