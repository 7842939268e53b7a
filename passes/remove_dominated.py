"""Presolve: vertices that can copy another's label."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result

from .presolve.pruning import Pruner


@dataclass(frozen=True)
class RemoveDominated(Pass):
    """Remove a vertex if another must differ from all that it repels: it can take that one's label.

    Vertices whose degree falls low on the way go too.
    """

    name = "remove-dominated"
    accepts = (Stage.LABELS,)
    handles = Feature.PAIRWISE | Feature.LIMITED | Feature.TABLES
    proved = True

    def apply(self, model: Model) -> Result:
        return Pruner(model).cascade(dominated=True)
