"""The paper's quadratization."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Feature, Model
from qgcir.pipeline import Pass, Result

from .quadratic.gadgets import with_gadgets


@dataclass(frozen=True)
class Rosenberg(Pass):
    """Quadratize as the paper does, with 2L - 2 auxiliaries for each pair, and sound weights."""

    name = "rosenberg"
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES
    proved = True
    quadratizes = True

    def apply(self, model: Model) -> Result:
        return Result(with_gadgets(model))
