"""Version 2.0 of dimod's file for a binary quadratic model, byte for byte as `to_file` writes it.

Building dimod's model, only to have it written a variable at a time, takes ten times as long.
"""

from __future__ import annotations

import json
import struct

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.jit import kernel

_MAGIC = b"DIMODBQM\x02\x00"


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
