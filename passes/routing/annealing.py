"""Shorten a parity network by simulated annealing over peephole rewrites.

A move takes the gates around one point of the circuit that lie on four connected qubits, a window.
It replaces them by a random circuit that performs the same linear map, and that visits each parity
which no other gate provides. So the network is right after every move. For example, a term on
qubits 0 and 1 and then their SWAP are five CNOTs. The first CNOT of the SWAP already visits that
parity, so a move may drop the other two. At either end of the layer a move may also permute the
qubits, which is how the layout improves.

The energy is the cost of the gates. For the depth goal, a move also pays for each step by which a
chain of gates through it passes a target depth, which stays one below the least depth so far.

This file has the schedules and sets up the state. `windows` lists the circuits that a move may put
in, and `rewrite` is the compiled loop that makes the moves.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import reduce
from operator import xor

import numpy as np
from numpy.random import Generator

from qgcir.base.exact import Array

from .coupling import CouplingGraph
from .network import CX, RZZ, Parities, ParityNetwork, Ties
from .rewrite import CONTROL, EITHER, OUTSIDE, TARGET, Ends, Prices, Tape, Visits, Window, sweep
from .windows import LONGEST, catalogue, windows_of

_STAGES = 60
# Temperatures, in gates. Not far above the first, a circuit on a grid grows without bound.
_HOT, _COLD, _FROZEN = 0.48, 0.24, 0.02
# What a step past the depth limit costs: next to a ban, or too little to be worth a gate.
_STRICT, _GENTLE = 2.0, 0.04
# Where gates are the goal, a layer of depth still counts as so much of a gate.
_LAYER = 0.3
# The last share of a run, which works on the second goal.
_FINISH = 0.15

# Windows on a tiny device need up to two more qubits, and the ends of the tape one.
_ABSENT = 3
# The count of a slot that no parity needs, which never falls to 0.
_PLENTY = 1 << 60
# Threads start together, and would each make the same tables.
_listing = threading.Lock()


@dataclass(frozen=True, eq=False)
class Cooling:
    """Ranks and anneals the networks of one task. `spent` is told of the steps as they pass."""

    parities: Parities
    device: CouplingGraph
    rzz: bool = False
    shallow: bool = False
    spent: Callable[[int], None] = lambda steps: None
    ties: Ties = field(default_factory=dict)

    def cost(self, network: ParityNetwork) -> float:
        """That of the gates, and of tied variables that lie apart at either end."""
        cost = float(self.device.costs[network.gates[:, 1], network.gates[:, 2]].sum())
        if not self.ties:
            return cost
        pairs, prices = np.array(list(self.ties)), np.array(list(self.ties.values()))
        ends = np.argsort(network.start), network.end_places()
        gaps = (self.device.distances[tuple(end[pairs].T)] - 1 for end in ends)
        return cost + float(sum(prices @ gap for gap in gaps))

    def rank(self, network: ParityNetwork) -> tuple[float, float]:
        """Less is better."""
        cost, depth = round(self.cost(network), 6), network.depth
        return (depth, cost) if self.shallow else (cost + _LAYER * depth, cost)

    def cooled(self, network: ParityNetwork, steps: int, generator: Generator) -> ParityNetwork:
        """The network after about so many steps of annealing, unless that made it worse."""
        cool = self._for_depth if self.shallow else self._for_gates
        return min(cool(network, steps, generator), network, key=self.rank)

    def _for_gates(self, network: ParityNetwork, steps: int, generator: Generator) -> ParityNetwork:
        rewriter = self._rewriter(network, generator)
        for share, temperature in _schedule(network, (1 - _FINISH) * steps, _HOT, _COLD):
            rewriter.run(share, temperature)
            self.spent(share)
        for share, temperature in _schedule(network, _FINISH * steps, _COLD, _FROZEN):
            rewriter.run(share, temperature, int(0.9 * rewriter.depth), _GENTLE)
            self.spent(share)
        return rewriter.network()

    def _for_depth(self, network: ParityNetwork, steps: int, generator: Generator) -> ParityNetwork:
        """Keep the depth limit one below the least depth so far. Then drop gates at that depth."""
        rewriter, depth = self._rewriter(network, generator), network.depth
        for share, temperature in _schedule(network, (1 - _FINISH) * steps, 1.2 * _HOT, _COLD):
            rewriter.run(share, temperature, depth - 1, _STRICT)
            if rewriter.depth <= depth:
                network, depth = rewriter.network(), rewriter.depth
            self.spent(share)
        rewriter = self._rewriter(network, generator)
        for share, temperature in _schedule(network, _FINISH * steps, 0.8 * _HOT, _FROZEN):
            rewriter.run(share, temperature, rewriter.depth, 100 * _STRICT)
            self.spent(share)
        return min(rewriter.network(), network, key=self.rank)

    def _rewriter(self, network: ParityNetwork, generator: Generator) -> Rewriter:
        return Rewriter(network, self.parities, self.device, generator, self.rzz, ties=self.ties)


def _schedule(
    network: ParityNetwork, steps: float, hot: float, cold: float
) -> list[tuple[int, float]]:
    """The steps and the temperature of each stage. A stage is at least a sweep there and back."""
    stages = int(np.clip(steps // (8 * len(network.gates) + 1000), 1, _STAGES))
    return [(int(steps) // stages + 1, heat) for heat in np.linspace(hot, cold, stages + 1)[1:]]


class Rewriter:
    """A network under change. It stays right: each parity visited, and the wires restored."""

    def __init__(
        self,
        network: ParityNetwork,
        parities: Parities,
        device: CouplingGraph,
        generator: Generator,
        rzz: bool = False,
        free_ends: bool = True,
        ties: Ties | None = None,
    ) -> None:
        self._size, self._free_ends = device.size, free_ends
        with _listing:
            self._windows, shapes = windows_of(device)
            self._words = catalogue(shapes, rzz)
        self._costs = np.ascontiguousarray(np.pad(device.costs, (0, _ABSENT)), dtype=float)
        self._uniform = bool(np.isin(device.costs, (0, 1)).all())
        self._keys = generator.integers(-(2**63), 2**63, device.size + _ABSENT)
        self._tape = _tape(network, self._keys)
        self._visits = _visits(network, parities, self._keys.tolist())
        self._ends = _ends(ties or {}, network, device, device.size + _ABSENT)
        self._dice = generator.integers(2**63, size=1)
        self._window = Window(
            qubits=np.zeros(4, np.uint32),
            local=np.full(len(self._keys), OUTSIDE, np.uint8),
            left=np.zeros(4, np.uint32),
            right=np.zeros(4, np.uint32),
            inputs=np.zeros(4, np.int64),
            running=np.zeros(4, np.int64),
            slots=np.zeros(LONGEST, np.uint32),
        )

    def run(self, steps: int, temperature: float, depth_limit: int = 0, lateness: float = 0) -> int:
        """Try at least `steps` rewrites, and return how many were tried."""
        uniform = self._uniform and not lateness
        prices = Prices(
            self._costs, float(temperature), uniform, depth_limit, float(lateness), self._free_ends
        )
        state = self._tape, self._visits, self._ends, self._windows, self._words
        waiting = np.zeros(len(self._keys), np.uint32)
        return sweep(*state, prices, steps, self._window, waiting, self._dice)

    @property
    def depth(self) -> int:
        return int(self._tape.depths[np.arange(len(self._keys)), self._tape.right].max())

    def network(self) -> ParityNetwork:
        entries, depths, _, right, wires = self._tape
        positions = np.arange(entries.shape[1])
        qubits, at = np.nonzero((positions >= right[:, None]) & (positions < positions[-1]))
        others, roles = np.divmod(entries[qubits, at].astype(np.int64), 4)
        once = (roles == CONTROL) | ((roles == EITHER) & (qubits < others))
        gates = np.column_stack([np.where(roles == EITHER, RZZ, CX), qubits, others])[once]
        order = np.argsort(-depths[qubits, at][once].astype(np.int64), kind="stable")
        variables = {key: variable for variable, key in enumerate(self._keys.tolist())}
        start = [variables[wire] for wire in wires[: self._size].tolist()]
        return ParityNetwork(np.array(start), gates[order].astype(np.int64))


def _tape(network: ParityNetwork, keys: Array) -> Tape:
    """The network on a tape, with the cut at its start.

    Indices are unsigned, here and in a `Window`, which spares Numba a check for negative ones.
    """
    busiest = np.bincount(network.gates[:, 1:].ravel(), minlength=1).max()
    last = 2 * int(busiest) + 64
    entries = np.full((len(keys), last + 1), 4 * (len(keys) - 1), dtype=np.uint32)
    depths = np.zeros_like(entries)
    right, heights = [last] * len(keys), [0] * len(keys)
    for kind, a, b in network.gates[::-1].tolist():
        heights[a] = heights[b] = max(heights[a], heights[b]) + 1
        for qubit, other, role in ((a, b, CONTROL), (b, a, TARGET)):
            right[qubit] -= 1
            entries[qubit, right[qubit]] = 4 * other + (role if kind == CX else EITHER)
            depths[qubit, right[qubit]] = heights[qubit]
    wires = np.concatenate([keys[network.start], keys[-_ABSENT:]])
    return Tape(entries, depths, np.zeros(len(keys), np.uint32), np.array(right, np.uint32), wires)


def _visits(network: ParityNetwork, parities: Parities, keys: list[int]) -> Visits:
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


def _ends(ties: Ties, network: ParityNetwork, device: CouplingGraph, size: int) -> Ends:
    """For `size` qubits, of which those past the device's do not exist."""
    listed: list[list[tuple[int, float]]] = [[] for _ in range(size)]
    for (u, v), price in ties.items():
        listed[u].append((v, price))
        listed[v].append((u, price))
    partners = np.full((size, 1 + max(map(len, listed))), -1)
    prices, places = np.zeros(partners.shape), np.tile(np.arange(size), (2, 1))
    distances = np.zeros((size, size) if ties else (0, 0))
    if ties:
        for variable, row in enumerate(listed):
            for column, (partner, price) in enumerate(row):
                partners[variable, column], prices[variable, column] = partner, price
        places[:, : device.size] = np.argsort(network.start), network.end_places()
        distances[: device.size, : device.size] = device.distances
    return Ends(partners, prices, distances, np.argsort(places, axis=1), places)
