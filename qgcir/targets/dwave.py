"""A dimod binary quadratic model, and version 2.0 of dimod's file for one.

The file is byte for byte what `to_file` writes. Building dimod's model, only to have it written a
variable at a time, takes ten times as long.
"""

from __future__ import annotations

import json
import struct
from typing import Any

import numpy as np

from qgcir.base.diagnostics import error
from qgcir.base.exact import Array
from qgcir.base.jit import kernel
from qgcir.ir import Terms
from qgcir.targets.program import Program

_MAGIC = b"DIMODBQM\x02\x00"


def quadratic_model(terms: Terms) -> Any:
    """A BinaryQuadraticModel over the variables 0..N-1, BINARY or SPIN as the terms are."""
    vectors = _vectors(terms)
    import dimod

    return dimod.BinaryQuadraticModel.from_numpy_vectors(*vectors)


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


def emit(program: Program) -> bytes:
    return bqm_bytes(*_vectors(program.binary_terms))


def bqm_bytes(
    linear: Array, quadratic: tuple[Array, Array, Array], offset: float, vartype: str
) -> bytes:
    """From what `from_numpy_vectors` takes. The pairs are sorted, with the lower variable first."""
    (lower, upper, couplings), size = quadratic, len(linear)
    degrees = np.bincount(lower, minlength=size) + np.bincount(upper, minlength=size)
    starts = np.cumsum(degrees) - degrees
    variables = np.empty(size, [("start", np.int32), ("bias", np.float64)])
    variables["start"], variables["bias"] = starts, linear
    entries = np.empty(6 * len(couplings), np.int32)
    _list_both_ways.run(
        14 * len(lower), lower, upper, couplings.view(np.int32), 3 * starts, entries
    )
    header = _header(size, len(couplings), vartype)
    return b"".join([header, struct.pack("d", offset), variables.tobytes(), entries.data])


def _header(variables: int, couplings: int, vartype: str) -> bytes:
    facts = {
        "dtype": "float64",
        "itype": "int32",
        "ntype": "int32",
        "shape": [variables, couplings],
        "type": "BinaryQuadraticModel",
        "variables": False,
        "vartype": vartype,
    }
    text = json.dumps(facts).encode() + b"\n"
    text += b" " * (-(len(_MAGIC) + 4 + len(text)) % 64)
    return _MAGIC + struct.pack("<I", len(text)) + text


@kernel
def _list_both_ways(
    lower: Array, upper: Array, halves: Array, places: Array, entries: Array
) -> None:
    """An entry is three words: a neighbour, and the two `halves` of the coupling's double."""
    for pair in range(len(lower)):
        first, second = lower[pair], upper[pair]
        here, there = places[first], places[second]
        places[first], places[second] = here + 3, there + 3
        entries[here], entries[there] = second, first
        entries[here + 1] = entries[there + 1] = halves[2 * pair]
        entries[here + 2] = entries[there + 2] = halves[2 * pair + 1]
