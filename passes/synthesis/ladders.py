"""One CNOT ladder for each term."""

from __future__ import annotations

from qgcir.exact import Array
from qgcir.ir import Gate, Rationals, Terms
from qgcir.ir.circuit_size import check_gates

from .pieces import Piece, as_gates, cx, joined, over_z, single, tiled


def ladder_cnots(terms: Terms) -> int:
    return sum(2 * (degree - 1) * len(rows) for degree, (rows, _) in terms.by_degree.items())


def ladders(terms: Terms) -> Piece:
    check_gates(ladder_cnots(terms) + len(terms))
    return joined([ladders_of_degree(*part) for part in terms.by_degree.values()])


def ladders_of_degree(monomials: Array, coefficients: Rationals) -> Piece:
    degree = monomials.shape[1]
    rungs = [cx(slot, slot + 1) for slot in range(degree - 1)]
    pattern = as_gates([*rungs, single(Gate.RZ, degree - 1), *reversed(rungs)])
    return Piece(tiled(pattern, monomials), over_z(coefficients, degree))
