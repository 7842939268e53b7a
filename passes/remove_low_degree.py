"""Presolve: vertices that always find a label."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result

from .presolve.pruning import Pruner


@dataclass(frozen=True)
class RemoveLowDegree(Pass):
    """Remove vertices that repel fewer others than there are labels already paid for."""

    name = "remove-low-degree"
    accepts = (Stage.LABELS,)
    handles = Feature.PAIRWISE | Feature.LIMITED | Feature.TABLES
    proved = True

    def apply(self, model: Model) -> Result:
        return Pruner(model).cascade(dominated=False)
