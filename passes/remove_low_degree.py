"""Presolve: vertices that always find a label."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Model, Stage
from qgcir.pipeline import Pass, Result

from .presolve.pruning import Pruner, unmet_for_presolve


@dataclass(frozen=True)
class RemoveLowDegree(Pass):
    """Remove vertices that repel fewer others than there are labels already paid for."""

    name = "remove-low-degree"
    accepts = (Stage.LABELS,)
    proved = True

    def unmet(self, model: Model) -> str | None:
        return unmet_for_presolve(model)

    def apply(self, model: Model) -> Result:
        pruner = Pruner(model)
        pruner.cascade()
        return pruner.result()
