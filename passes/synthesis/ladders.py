"""One CNOT ladder for each term."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Gate, Rationals, Terms
from qgcir.ir.circuit import check_gates

from .pieces import Piece, as_gates, cx, joined, over_z, single


def ladders(terms: Terms) -> Piece:
    check_gates(sum((2 * degree - 1) * len(rows) for degree, (rows, _) in terms.by_degree.items()))
    return joined([ladders_of_degree(*part) for part in terms.by_degree.values()])


def ladders_of_degree(monomials: Array, coefficients: Rationals) -> Piece:
    degree = monomials.shape[1]
    rungs = [cx(slot, slot + 1) for slot in range(degree - 1)]
    pattern = as_gates([*rungs, single(Gate.RZ, degree - 1), *reversed(rungs)])
    gates = np.empty((len(monomials), len(pattern), 3), dtype=np.int32)
    gates[:, :, 0] = pattern[:, 0]
    gates[:, :, 1:] = monomials[:, pattern[:, 1:]]
    gates[:, degree - 1, 2] = -1
    return Piece(gates.reshape(-1, 3), over_z(coefficients, degree))
