"""From labels to an energy over bits."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgcir.ir import Model
from qgcir.pipeline import Result

from .constrain import Constrain
from .penalize import Penalize


@dataclass(frozen=True)
class Encode(Constrain):
    """Hold each label in bits, with the costs, and the rules at their smallest proved weights.

    This is `constrain`, whose options it takes, and then `penalize`.
    """

    name = "encode"

    def apply(self, model: Model) -> Result:
        constrained = super().apply(model)
        return replace(constrained, model=Penalize().apply(constrained.model).model)
