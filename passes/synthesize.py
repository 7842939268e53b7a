"""A cost layer that shares its parities."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Feature, Model, Rationals, Stage, Terms, expand
from qgcir.pipeline import Pass, Result

from .synthesis.pairs import (
    PairPhases,
    PlanOptions,
    may_overlap,
    pair_gates,
    split_equalities,
    take_own_terms,
)
from .synthesis.subcircuits import Subcircuit, joined, ladders_of_degree, with_circuit
from .synthesis.walks import tour_gates


@dataclass(frozen=True)
class Synthesize(Pass):
    """Build the cost layer from parity networks and Gray codes, never with more CNOTs than ladders.

    Up to `ancillas` spare qubits are used where they save CNOTs. `goal=depth` prefers a shallow
    layer to a short one, and `restarts` tries so many more orders of the vertices.
    """

    name = "synthesize"
    accepts = (Stage.SPIN,)
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.TABLES | Feature.CODE_MIXER
    proved = True

    ancillas: int = 0
    goal: Literal["cnots", "depth"] = "cnots"
    restarts: int = 0

    def unmet(self, model: Model) -> str | None:
        negative = self.ancillas < 0 or self.restarts < 0
        return "`ancillas` and `restarts` to be 0 or more" if negative else None

    def apply(self, model: Model) -> Result:
        options = PlanOptions(self.goal, self.restarts)
        tests, rest = split_equalities(model)
        terms = expand(rest)
        if tests is None:
            return Result(with_circuit(model, _any_terms(model, terms, options), terms.offset))
        tests, terms = take_own_terms(tests, terms)
        subcircuit, constant = pair_gates(
            tests, options, range(model.size, model.size + self.ancillas)
        )
        layer = (
            joined([subcircuit, _any_terms(model, terms, options)]) if len(terms) else subcircuit
        )
        choices: list[tuple[Subcircuit, Fraction]] = [(layer, terms.offset + constant)]
        if may_overlap(tests, terms):
            merged = expand(model)
            choices.append((_any_terms(model, merged, options), merged.offset))
        return Result(with_circuit(model, *min(choices, key=lambda choice: choice[0].cnots)))


def _any_terms(model: Model, terms: Terms, options: PlanOptions) -> Subcircuit:
    toured, terms = tour_gates(terms)
    pairs, couplings = terms.of_degree(2)
    # One-hot registers are cliques, which a network of their own serves best.
    owners = model.owners[pairs]
    inside = (owners[:, 0] == owners[:, 1]) & (owners[:, 0] >= 0) & model.code.exclusive
    networks = [
        _couplings(pairs[part], couplings[part], options)
        for part in (inside, ~inside)
        if part.any()
    ]
    return joined([ladders_of_degree(*terms.of_degree(1)), *networks, toured])


def _couplings(pairs: Array, couplings: Rationals, options: PlanOptions) -> Subcircuit:
    """Terms of degree 2 are edges between registers of one bit."""
    qubits, edges = np.unique(pairs, return_inverse=True)
    phases = PairPhases.of(qubits[:, None], edges.reshape(-1, 2), couplings)
    return pair_gates(phases, options, range(0))[0]
