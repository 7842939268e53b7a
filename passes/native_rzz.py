"""A cost layer for all-to-all machines that have RZZ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from qgcir.ir import Circuit, Feature, Model, Stage, expand
from qgcir.pipeline import Pass, Result

from .synthesis.lockstep import lockstep_gates, with_rzz
from .synthesis.subcircuits import Subcircuit, with_circuit


@dataclass(frozen=True)
class NativeRzz(Pass):
    """Use RZZ beside CX, so that a term on two qubits is one gate.

    Keeps the better of two layers: the given one with RZZ where it fits, and one in which all the
    registers walk a Gray code in step.
    """

    name = "native-rzz"
    accepts = (Stage.CIRCUIT,)
    handles = (
        Feature.ANY_ENERGY
        | Feature.LIMITED
        | Feature.TABLES
        | Feature.RZZ_GATES
        | Feature.CODE_MIXER
    )
    proved = True

    goal: Literal["cnots", "depth"] = "cnots"

    def apply(self, model: Model) -> Result:
        given, terms = model.circuit, expand(model)
        assert given is not None
        choices = (
            with_circuit(model, lockstep_gates(model, terms), terms.offset),
            with_circuit(
                model, with_rzz(Subcircuit(given.gates, given.coefficients)), given.constant
            ),
        )
        return Result(min(choices, key=lambda choice: self._rank(choice.circuit)))

    def _rank(self, circuit: Circuit | None) -> tuple[int, int]:
        assert circuit is not None
        gates, depth = circuit.two_qubit_gates, circuit.two_qubit_depth
        return (depth, gates) if self.goal == "depth" else (gates, depth)
