"""Fields and couplings over spins s = 2x - 1, as JSON."""

from __future__ import annotations

import json

from qgcir.targets.polynomial import float_terms
from qgcir.targets.program import Program


def emit(program: Program) -> bytes:
    terms = program.spin_terms
    fields, couplings = [0.0] * terms.size, []
    for monomial, value in float_terms(terms):
        if len(monomial) == 1:
            fields[monomial[0]] = value
        else:
            couplings.append([*monomial, value])
    document = {
        "format": "qgcir-ising",
        "version": 1,
        "vartype": "SPIN",
        "variables": terms.size,
        "offset": float(terms.offset),
        "h": fields,
        "J": couplings,
    }
    return (json.dumps(document) + "\n").encode()
