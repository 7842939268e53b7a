"""A first qubit for each variable, such that neighbours in the model start close on the chip."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from qgcir.base.exact import Array
from qgcir.display.layout import pivot_distances, pivot_scaling
from qgcir.solving.annealing.hardware import Hardware

_PIVOTS = 30
# The area to start on, in qubits for each edge or variable, whichever there are more of.
_SPREAD = 1.5


def layout_chains(size: int, pairs: Array, hardware: Hardware) -> dict[int, list[int]]:
    """Draw both graphs in the plane, and lay the model over the middle of the chip."""
    from scipy.spatial import KDTree

    (qubits, chip), model = _chip_drawing(hardware), _drawing(size, pairs)
    middle = np.sort((chip**2).sum(axis=1))[: int(_SPREAD * max(size, len(pairs)))]
    model *= np.sqrt(middle.mean() / ((model**2).sum(axis=1).mean() or 1))
    nearest = KDTree(chip).query(model)[1]
    return {variable: [int(qubit)] for variable, qubit in enumerate(qubits[nearest])}


@lru_cache(maxsize=1)
def _chip_drawing(hardware: Hardware) -> tuple[Array, Array]:
    qubits, numbered = np.unique(hardware.couplers, return_inverse=True)
    return qubits, _drawing(len(qubits), numbered.reshape(-1, 2))


def _drawing(size: int, edges: Array) -> Array:
    """In linear time, where `minorminer.layout` needs seconds for a few hundred vertices."""
    return pivot_scaling(pivot_distances(size, edges, _PIVOTS))
