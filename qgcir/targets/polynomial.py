"""The higher-order polynomial over bits, as a dimod polynomial or as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from qgcir.ir import Terms
from qgcir.targets.program import Program


def float_terms(terms: Terms) -> Iterator[tuple[list[int], float]]:
    for monomials, coefficients in terms.by_degree.values():
        yield from zip(monomials.tolist(), coefficients.floats().tolist(), strict=True)


def binary_polynomial(terms: Terms) -> Any:
    """A BinaryPolynomial with the offset as its empty term, and every variable in some term."""
    import dimod

    entries = {tuple(monomial): value for monomial, value in float_terms(terms)}
    seen = {variable for monomial in entries for variable in monomial}
    entries.update({(variable,): 0.0 for variable in range(terms.size) if variable not in seen})
    if terms.offset:
        entries[()] = float(terms.offset)
    return dimod.BinaryPolynomial(entries, "BINARY")


def emit(program: Program) -> bytes:
    terms = program.binary_terms
    document = {
        "format": "qgcir-hubo",
        "version": 1,
        "vartype": "BINARY",
        "variables": terms.size,
        "offset": float(terms.offset),
        "terms": list(float_terms(terms)),
    }
    return (json.dumps(document) + "\n").encode()
