"""A dimod binary quadratic model, in dimod's own file format."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.ir import Terms
from qgcir.targets.program import Program


def quadratic_model(terms: Terms) -> Any:
    """A BinaryQuadraticModel over the variables 0..N-1, BINARY or SPIN as the terms are."""
    if terms.degree > 2:
        message = f"this model has degree {terms.degree}, so it is no quadratic model"
        raise error("target", message, help='compile it with target="dwave", or use `hubo`')
    import dimod

    variables, coefficients = terms.of_degree(1)
    linear = np.zeros(terms.size)
    linear[variables[:, 0]] = coefficients.floats()
    pairs, couplings = terms.of_degree(2)
    quadratic = (
        np.ascontiguousarray(pairs[:, 0]),
        np.ascontiguousarray(pairs[:, 1]),
        couplings.floats(),
    )
    vartype = "SPIN" if terms.spin else "BINARY"
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear, quadratic, float(terms.offset), vartype
    )


def emit(program: Program) -> bytes:
    with quadratic_model(program.binary_terms).to_file() as file:
        return bytes(file.read())
