"""Quadratization with small coefficients."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Feature, Model
from qgcir.pipeline import Pass, Result

from .quadratic.gadgets import claim, selectors, with_gadgets


@dataclass(frozen=True)
class SmallGadgets(Pass):
    """Quadratize a rule or repelling pair with 2L auxiliaries and no coefficient above its own.

    An attracting pair takes L + 1 auxiliaries, with couplings of at most twice its weight.
    """

    name = "small-gadgets"
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES
    proved = True
    quadratizes = True

    def apply(self, model: Model) -> Result:
        return Result(
            with_gadgets(model, lambda bits, sign: (selectors if sign > 0 else claim)(bits))
        )
