"""The paper's cost layer."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.ir import Feature, Model, Stage, expand
from qgcir.pipeline import Pass, Result

from .synthesis.subcircuits import ladders, with_circuit


@dataclass(frozen=True)
class PhaseGadgets(Pass):
    """Build the cost layer as the paper does: 2(k - 1) CNOTs and an RZ for each k-local term."""

    name = "phase-gadgets"
    accepts = (Stage.SPIN,)
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES | Feature.CODE_MIXER
    proved = True

    def apply(self, model: Model) -> Result:
        terms = expand(model)
        return Result(with_circuit(model, ladders(terms), terms.offset))
