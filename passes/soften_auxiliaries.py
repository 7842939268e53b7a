"""Lighter ties on auxiliary variables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

from qgcir.base.exact import to_fraction
from qgcir.ir import Feature, Guarantee, Model
from qgcir.pipeline import Pass, Result

from .soften import TUNED, check_factors


@dataclass(frozen=True)
class SoftenAuxiliaries(Pass):
    """Multiply the weights that tie auxiliaries to their bits, and give up the guarantee."""

    name = "soften-auxiliaries"
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES
    proved = True

    factor: float

    def __post_init__(self) -> None:
        super().__post_init__()
        check_factors(self.factor)

    def apply(self, model: Model) -> Result:
        if not model.auxiliaries:
            return Result(model)
        factor = to_fraction(self.factor)
        blocks = tuple(
            replace(b, weights=b.weights * factor) if b.penalty == "auxiliary" else b
            for b in model.blocks
        )
        reasons = tuple(
            replace(r, text=TUNED) if r.kind == "auxiliary" else r for r in model.reasons
        )
        soft = replace(model, blocks=blocks, reasons=reasons, margin=Fraction(0))
        return Result(soft.weakened(Guarantee.NONE))
