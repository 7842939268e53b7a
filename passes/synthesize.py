"""A cost layer that shares its parities."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Feature, Model, Rationals, Stage, Terms, expand
from qgcir.pipeline import Pass, Result

from .synthesis.equalities import may_overlap, split_equalities, take_own_terms
from .synthesis.ladders import ladders_of_degree
from .synthesis.pairs import PairPhases, Search, pair_piece
from .synthesis.pieces import Piece, joined, with_circuit
from .synthesis.tours import tour_piece


@dataclass(frozen=True)
class Synthesize(Pass):
    """Build the cost layer from parity networks and Gray codes, never with more CNOTs than ladders.

    Up to `ancillas` spare qubits are used where they save CNOTs. `goal=depth` prefers a shallow
    layer to a short one, and `restarts` tries so many more orders of the vertices.
    """

    name = "synthesize"
    accepts = (Stage.SPIN,)
    handles = Feature.ANY_ENERGY | Feature.LIMITED | Feature.CODE_MIXER
    proved = True

    ancillas: int = 0
    goal: Literal["cnots", "depth"] = "cnots"
    restarts: int = 0

    def unmet(self, model: Model) -> str | None:
        negative = self.ancillas < 0 or self.restarts < 0
        return "`ancillas` and `restarts` to be 0 or more" if negative else None

    def apply(self, model: Model) -> Result:
        search = Search(self.goal, self.restarts)
        tests, rest = split_equalities(model)
        terms = expand(rest)
        if tests is None:
            return Result(with_circuit(model, _any_terms(model, terms, search), terms.offset))
        tests, terms = take_own_terms(tests, terms)
        piece, constant = pair_piece(tests, search, range(model.size, model.size + self.ancillas))
        layer = joined([piece, _any_terms(model, terms, search)]) if len(terms) else piece
        choices: list[tuple[Piece, Fraction]] = [(layer, terms.offset + constant)]
        if may_overlap(tests, terms):
            merged = expand(model)
            choices.append((_any_terms(model, merged, search), merged.offset))
        return Result(with_circuit(model, *min(choices, key=lambda choice: choice[0].cnots)))


def _any_terms(model: Model, terms: Terms, search: Search) -> Piece:
    toured, terms = tour_piece(terms)
    pairs, couplings = terms.of_degree(2)
    # One-hot registers are cliques, which a network of their own serves best.
    owners = model.owners[pairs]
    inside = (owners[:, 0] == owners[:, 1]) & (owners[:, 0] >= 0) & model.code.exclusive
    networks = [
        _couplings(pairs[part], couplings[part], search) for part in (inside, ~inside) if part.any()
    ]
    return joined([ladders_of_degree(*terms.of_degree(1)), *networks, toured])


def _couplings(pairs: Array, couplings: Rationals, search: Search) -> Piece:
    """Terms of degree 2 are edges between registers of one bit."""
    qubits, edges = np.unique(pairs, return_inverse=True)
    phases = PairPhases.of(qubits[:, None], edges.reshape(-1, 2), couplings)
    return pair_piece(phases, search, range(0))[0]
