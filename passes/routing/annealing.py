"""Shorten a network by simulated annealing. The move is in `rewrite`."""

from __future__ import annotations

from functools import reduce
from operator import xor

import numpy as np

from qgcir.base.exact import Array

from .catalogue import catalogue
from .chip import Chip
from .network import Network, Parities
from .rewrite import Prices, Visits
from .sweep import sweep
from .tape import CONTROL, EITHER, TARGET, Tape
from .task import CX, RZZ, Ties
from .ties import ends_of
from .windows import windows_of

# Windows on a tiny chip need up to two more qubits, and the ends of the tape one.
_ABSENT = 3
# The count of a slot that no parity needs, which never falls to 0.
_PLENTY = 1 << 60


class Annealer:
    """A network under change. It stays right: each parity visited, and the wires restored."""

    def __init__(
        self,
        network: Network,
        parities: Parities,
        chip: Chip,
        generator: np.random.Generator,
        rzz: bool = False,
        free_ends: bool = True,
        ties: Ties | None = None,
    ) -> None:
        self._size, self._free_ends = chip.size, free_ends
        self._windows, shapes = windows_of(chip)
        self._words = catalogue(shapes, rzz)
        self._costs = np.ascontiguousarray(np.pad(chip.costs, (0, _ABSENT)), dtype=float)
        self._uniform = bool(np.isin(chip.costs, (0, 1)).all())
        self._keys = generator.integers(-(2**63), 2**63, chip.size + _ABSENT)
        self._tape = _tape(network, self._keys)
        self._visits = _visits(network, parities, self._keys.tolist())
        self._ends = ends_of(ties or {}, network, chip, chip.size + _ABSENT)
        self._scratch = generator.integers(2**63, size=(8, 16))
        self._local = np.full(chip.size + _ABSENT, -1, dtype=np.int64)

    def run(self, steps: int, temperature: float, deadline: int = 0, lateness: float = 0) -> int:
        """Try at least `steps` rewrites, and return how many were tried."""
        uniform = self._uniform and not lateness
        prices = Prices(self._costs, uniform, deadline, float(lateness), self._free_ends)
        state = self._tape, self._visits, self._ends, self._windows, self._words
        return sweep(*state, prices, float(temperature), steps, self._scratch, self._local)

    @property
    def depth(self) -> int:
        return int(self._tape.depths[np.arange(len(self._local)), self._tape.right].max())

    def network(self) -> Network:
        entries, depths, _, right, wires = self._tape
        positions = np.arange(entries.shape[1])
        qubits, at = np.nonzero((positions >= right[:, None]) & (positions < positions[-1]))
        others, roles = np.divmod(entries[qubits, at], 4)
        once = (roles == CONTROL) | ((roles == EITHER) & (qubits < others))
        gates = np.column_stack([np.where(roles == EITHER, RZZ, CX), qubits, others])[once]
        order = np.argsort(-depths[qubits, at][once], kind="stable")
        variables = {key: variable for variable, key in enumerate(self._keys.tolist())}
        start = [variables[wire] for wire in wires[: self._size].tolist()]
        return Network(np.array(start), gates[order].astype(np.int64))


def _tape(network: Network, keys: Array) -> Tape:
    """The network on a tape, with the cut at its start."""
    busiest = np.bincount(network.gates[:, 1:].ravel(), minlength=1).max()
    last = 2 * int(busiest) + 64
    entries = np.full((len(keys), last + 1), 4 * (len(keys) - 1), dtype=np.int32)
    depths = np.zeros_like(entries)
    right, heights = [last] * len(keys), [0] * len(keys)
    for kind, a, b in network.gates[::-1].tolist():
        heights[a] = heights[b] = max(heights[a], heights[b]) + 1
        for qubit, other, role in ((a, b, CONTROL), (b, a, TARGET)):
            right[qubit] -= 1
            entries[qubit, right[qubit]] = 4 * other + (role if kind == CX else EITHER)
            depths[qubit, right[qubit]] = heights[qubit]
    wires = np.concatenate([keys[network.start], keys[-_ABSENT:]])
    return Tape(entries, depths, np.zeros(len(keys), np.int64), np.array(right, np.int64), wires)


def _visits(network: Network, parities: Parities, keys: list[int]) -> Visits:
    # A single variable is on a wire at the start, whatever the gates are.
    counts = {reduce(xor, (keys[v] for v in parity)): 0 for parity in parities if len(parity) > 1}
    wires = [keys[variable] for variable in network.start.tolist()]
    for kind, a, b in network.gates.tolist():
        value = wires[a] ^ wires[b]
        if value in counts:
            counts[value] += 1
        if kind == CX:
            wires[b] = value
    size = 16 << len(counts).bit_length()
    visits = Visits(np.zeros(size, dtype=np.int64), np.full(size, _PLENTY, dtype=np.int64))
    for value, count in counts.items():
        slot = value % size
        while visits.hashes[slot]:
            slot = (slot + 1) % size
        visits.hashes[slot], visits.counts[slot] = value, count
    return visits
