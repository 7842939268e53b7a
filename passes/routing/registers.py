"""Treat each register as one variable: route the graph of registers, then expand its gates."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qgcir.base.exact import Array

from .annealing import Annealer
from .chip import Chip
from .network import Gate, Network, Parities, cnots
from .sabre import ladders
from .task import CX
from .tiling import Tiling

# Parities over the positions in a register.
Pattern = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Structure:
    """The parities within one register (`own`), within the XOR of two (`shared`), and the rest."""

    registers: Array
    own: dict[int, Pattern]
    shared: dict[frozenset[int], Pattern]
    rest: Parities

    @classmethod
    def of(cls, parities: Parities, registers: Array) -> Structure:
        homes = {
            variable: (register, position)
            for register, row in enumerate(registers.tolist())
            for position, variable in enumerate(row)
        }
        own, shared, rest = defaultdict(list), defaultdict(list), []
        for parity in parities:
            if len(parity) == 1:
                continue
            parts = defaultdict(list)
            for register, position in sorted(homes.get(v, (-1, 0)) for v in parity):
                parts[register].append(position)
            positions = set(map(tuple, parts.values()))
            if -1 in parts or len(parts) > 2 or len(positions) > 1:
                rest.append(parity)
            elif len(parts) == 1:
                own[min(parts)].append(positions.pop())
            else:
                shared[frozenset(parts)].append(positions.pop())
        return cls(
            registers,
            {key: tuple(sorted(pattern)) for key, pattern in own.items()},
            {key: tuple(sorted(pattern)) for key, pattern in shared.items()},
            rest,
        )

    @property
    def edges(self) -> Array:
        return np.array([sorted(pair) for pair in self.shared], dtype=np.int64).reshape(-1, 2)


class Expander:
    """Expands networks on tilings of one chip. Each distinct piece is annealed once, and reused."""

    def __init__(self, chip: Chip, generator: np.random.Generator) -> None:
        self._chip, self._generator = chip, generator
        self._by_shape: dict[object, Array] = {}
        self._by_place: dict[object, list[Gate]] = {}

    def expand(self, network: Network, tiling: Tiling, structure: Structure, size: int) -> Network:
        """The network for all parities but the structure's `rest`, over `size` variables."""
        slots = [tuple(slot) for slot in tiling.slots.tolist()]
        width = tiling.slots.shape[1]
        wires = [frozenset([register]) for register in network.start.tolist()]
        waiting = dict(structure.shared)
        gates: list[Gate] = []
        for slot, register in zip(slots, network.start.tolist(), strict=True):
            gates += self._piece(slot, structure.own.get(register, ()), 0)
        for kind, a, b in network.gates.tolist():
            if kind != CX:
                # Only slots of one qubit are planned with RZZ.
                gates.append((kind, slots[a][0], slots[b][0]))
                continue
            wires[b] ^= wires[a]
            gates += self._piece(slots[a] + slots[b], (), width)
            gates += self._piece(slots[b], waiting.pop(wires[b], ()), 0)
        return Network.of(self._chip.size, self._places(network, tiling, structure, size), gates)

    def _places(self, network: Network, tiling: Tiling, structure: Structure, size: int) -> Array:
        """Registers go to their slots, and other variables as near as they can to the last slot."""
        places = np.full(size, -1)
        taken = tiling.slots[np.argsort(network.start)[: len(structure.registers)]]
        places[structure.registers] = taken
        nearest = np.argsort(self._chip.distances[tiling.slots[-1, -1]], kind="stable")
        places[places < 0] = nearest[~np.isin(nearest, taken)][: size - taken.size]
        return places

    def _piece(self, qubits: tuple[int, ...], pattern: Pattern, width: int) -> list[Gate]:
        """Visit `pattern` on the qubits, then XOR the first `width` of them onto the others."""
        key = qubits, pattern, width
        if key not in self._by_place:
            pairs = [*ladders(pattern).tolist(), *((bit, bit + width) for bit in range(width))]
            self._by_place[key] = self._routed(qubits, pairs, pattern) if pairs else []
        return self._by_place[key]

    def _routed(
        self, qubits: tuple[int, ...], pairs: list[tuple[int, int]], pattern: Pattern
    ) -> list[Gate]:
        if len(pairs) == 1:
            return cnots(self._chip.distant_cx(qubits[pairs[0][0]], qubits[pairs[0][1]]))
        between = [qubit for ends in pairwise(qubits) for qubit in self._chip.path(*ends)]
        region = np.array(list(dict.fromkeys([*qubits, *between])))
        part = Chip(np.sign(self._chip.part(region).costs))
        key = part.costs.tobytes(), pattern, tuple(map(tuple, pairs))
        if key not in self._by_shape:
            gates = cnots(step for pair in pairs for step in part.distant_cx(*pair))
            network = Network.of(part.size, np.arange(part.size), gates)
            annealer = Annealer(network, pattern, part, self._generator, free_ends=False)
            for temperature in np.linspace(0.6, 0.1, 6):
                annealer.run(min(100 * len(gates), 50_000), temperature)
            self._by_shape[key] = min(network.gates, annealer.network().gates, key=len)
        return cnots(region[self._by_shape[key][:, 1:]].tolist())
