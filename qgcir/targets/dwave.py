"""A dimod binary quadratic model, in dimod's own file format."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array
from qgcir.ir import Terms
from qgcir.targets.bqm_file import bqm_bytes
from qgcir.targets.program import Program


def quadratic_model(terms: Terms) -> Any:
    """A BinaryQuadraticModel over the variables 0..N-1, BINARY or SPIN as the terms are."""
    vectors = _vectors(terms)
    import dimod

    return dimod.BinaryQuadraticModel.from_numpy_vectors(*vectors)


def emit(program: Program) -> bytes:
    return bqm_bytes(*_vectors(program.binary_terms))


def _vectors(terms: Terms) -> tuple[Array, tuple[Array, Array, Array], float, str]:
    if terms.degree > 2:
        message = f"this model has degree {terms.degree}, so it is no quadratic model"
        raise error("target", message, help='compile it with target="dwave", or use `hubo`')
    variables, coefficients = terms.of_degree(1)
    linear = np.zeros(terms.size)
    linear[variables[:, 0]] = coefficients.floats()
    pairs, couplings = terms.of_degree(2)
    lower, upper = (np.ascontiguousarray(ends, dtype=np.int32) for ends in pairs.T)
    vartype = "SPIN" if terms.spin else "BINARY"
    return linear, (lower, upper, couplings.floats()), float(terms.offset), vartype
