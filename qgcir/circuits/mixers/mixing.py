"""What QAOA puts around a model's cost layers, on the qubits where the variables then stand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qgcir.base.exact import Array
from qgcir.circuits.mixers.code_sets import CodeSet, code_sets, free_bits
from qgcir.circuits.mixers.constructions import mixer, start_state
from qgcir.circuits.mixers.couplers import cheapest_paths, on_couplers
from qgcir.circuits.mixers.steps import Tiles
from qgcir.ir import Circuit, Model


@dataclass(frozen=True, eq=False)
class Mixing:
    """The start state and the mixer, for variable i on qubit `places[i]`."""

    places: list[int]
    start: Tiles
    mixer: Tiles

    def on_qubits(self, places: Array) -> Mixing:
        """With qubit q renamed `places[q]`."""
        renamed = (tiles.on_qubits(places) for tiles in (self.start, self.mixer))
        return Mixing(places[self.places].tolist(), *renamed)


def mixed_sets(model: Model) -> list[CodeSet]:
    """The states that the model's own mixer reaches."""
    return code_sets(model) if model.mixer == "codes" else [free_bits(np.arange(model.size))]


def mixings(
    sets: Sequence[CodeSet], layer: Circuit, errors: Array | None = None
) -> tuple[Mixing, Mixing]:
    """Where the variables are before the `layer`, and after it. `errors` are its couplers'."""
    size = sum(found.rows.size for found in sets)
    plain = Mixing(list(range(size)), start_state(sets), mixer(sets))
    if layer.layout is None:
        return plain, plain
    ends = [plain.on_qubits(np.array(p, int)) for p in (layer.layout.initial, layer.layout.final)]
    if layer.couplers is not None and plain.mixer.two_qubit_gates:
        paths = cheapest_paths(layer.couplers, errors)
        ends = [
            Mixing(end.places, on_couplers(end.start, paths), on_couplers(end.mixer, paths))
            for end in ends
        ]
    return ends[0], ends[1]
