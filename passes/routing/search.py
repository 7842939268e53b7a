"""Find a short parity network on a device."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .chip import usable_chip
from .network import Network, with_rotations
from .sabre import ladders, sabre_network
from .task import Routed, Task


def route(task: Task, progress: Callable[[float], None] | None = None) -> Routed:
    """The best layer that `task.effort` finds. `progress` is told the share of the work done."""
    chip, qubits = usable_chip(task)
    if all(len(parity) == 1 for parity in task.parities):
        best = Network.of(chip.size, np.arange(task.variables), [])
    else:
        starts = [
            sabre_network(pairs, task.variables, chip, 4, task.seed % 2**31)
            for pairs in (*task.networks, ladders(task.parities))
        ]
        best = min(starts, key=lambda network: network.cost(chip))
    routed = with_rotations(best, task.parities, task.variables)
    if routed is None:
        raise AssertionError("the routed layer misses a parity")
    if progress:
        progress(1.0)
    gates = routed.gates.copy()
    gates[:, 1:3] = np.where(gates[:, 1:3] < 0, -1, qubits[gates[:, 1:3]])
    return Routed(gates, qubits[routed.initial], qubits[routed.final])
