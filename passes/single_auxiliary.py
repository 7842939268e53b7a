"""Quadratization with the fewest auxiliaries for each pair."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Feature, Model
from qgcir.pipeline import Pass, Result

from .quadratic.gadgets import Gadget, claim, rosenberg, single, with_gadgets


@dataclass(frozen=True)
class SingleAuxiliary(Pass):
    """Quadratize with one auxiliary for each pair at L = 2; past that, with our smallest gadget."""

    name = "single-auxiliary"
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES
    proved = True
    quadratizes = True

    def apply(self, model: Model) -> Result:
        return Result(with_gadgets(model, _smallest))


def _smallest(bits: int, sign: int) -> Gadget:
    if bits == 2:
        return single(sign)
    return rosenberg(bits) if sign > 0 else claim(bits)
