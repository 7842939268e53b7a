"""From bits to spins."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Feature, Model
from qgcir.pipeline import Pass, Result


@dataclass(frozen=True)
class Ising(Pass):
    """Rewrite every template over spins, s = 2x - 1. No energy changes. Pauli Z is -s."""

    name = "ising"
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES | Feature.CODE_MIXER
    proved = True

    def apply(self, model: Model) -> Result:
        return Result(model.over_spins())
