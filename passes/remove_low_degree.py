"""Presolve: vertices that always find a label."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Model
from qgcir.pipeline import Result

from .presolve.base import BeforePins
from .presolve.pruning import Pruner


@dataclass(frozen=True)
class RemoveLowDegree(BeforePins):
    """Remove vertices that repel fewer others than there are labels already paid for."""

    name = "remove-low-degree"
    proved = True

    def apply(self, model: Model) -> Result:
        pruner = Pruner(model)
        pruner.cascade()
        return pruner.result()
