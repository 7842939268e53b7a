"""Route whole registers as if each were one qubit, and then expand the gates between them.

With the log encoding, all the terms of an edge are parities of the XOR of its ends' registers. So
the device is divided into slots that hold a register each, and the problem's own graph is routed on
the graph of slots. Each CNOT there becomes the XOR of two registers. Where a slot first holds an
edge, a short network inside the slot visits that edge's terms.

For example, with two bits a vertex, the edge uv has the parities u0+v0, u1+v1 and their sum. The
XOR of u onto v visits the first two, and a CNOT within the slot of v visits the third.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from qgcir.base.exact import Array

from .annealing import Rewriter
from .coupling import CouplingGraph
from .network import CX, Parities, ParityNetwork, Row, cnots
from .sabre import ladders

# Parities over the positions in a register.
Pattern = tuple[tuple[int, ...], ...]

# So many of the best places for a slot are tried as the start of a row.
_FAVOURITES = 150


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
    """Expands networks on the slots of one device. Each distinct piece is annealed only once.

    Every piece starts from the same `seed`, so it does not matter which thread meets it first.
    """

    def __init__(self, device: CouplingGraph, seed: int) -> None:
        self._device, self._seed = device, seed
        self._by_shape: dict[object, Array] = {}
        self._by_place: dict[object, list[Row]] = {}

    def expand(
        self, network: ParityNetwork, slot_graph: SlotGraph, structure: Structure, size: int
    ) -> ParityNetwork:
        """The network for all parities but the structure's `rest`, over `size` variables."""
        slots = [tuple(slot) for slot in slot_graph.slots.tolist()]
        width = slot_graph.slots.shape[1]
        wires = [frozenset([register]) for register in network.start.tolist()]
        waiting = dict(structure.shared)
        gates: list[Row] = []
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
        return ParityNetwork.of(
            self._device.size, self._places(network, slot_graph, structure, size), gates
        )

    def _places(
        self, network: ParityNetwork, slot_graph: SlotGraph, structure: Structure, size: int
    ) -> Array:
        """Registers go to their slots, and other variables as near as they can to the last slot."""
        places = np.full(size, -1)
        taken = slot_graph.slots[np.argsort(network.start)[: len(structure.registers)]]
        places[structure.registers] = taken
        nearest = np.argsort(self._device.distances[slot_graph.slots[-1, -1]], kind="stable")
        places[places < 0] = nearest[~np.isin(nearest, taken)][: size - taken.size]
        return places

    def _piece(self, qubits: tuple[int, ...], pattern: Pattern, width: int) -> list[Row]:
        """Visit `pattern` on the qubits, then XOR the first `width` of them onto the others."""
        key = qubits, pattern, width
        if key not in self._by_place:
            pairs = [*ladders(pattern).tolist(), *((bit, bit + width) for bit in range(width))]
            self._by_place[key] = self._routed(qubits, pairs, pattern) if pairs else []
        return self._by_place[key]

    def _routed(
        self, qubits: tuple[int, ...], pairs: list[tuple[int, int]], pattern: Pattern
    ) -> list[Row]:
        if len(pairs) == 1:
            return cnots(self._device.distant_cx(qubits[pairs[0][0]], qubits[pairs[0][1]]))
        between = [qubit for ends in pairwise(qubits) for qubit in self._device.path(*ends)]
        region = np.array(list(dict.fromkeys([*qubits, *between])))
        part = CouplingGraph(np.sign(self._device.costs[region][:, region]))
        key = part.costs.tobytes(), pattern, tuple(map(tuple, pairs))
        if key not in self._by_shape:
            gates = cnots(step for pair in pairs for step in part.distant_cx(*pair))
            network = ParityNetwork.of(part.size, np.arange(part.size), gates)
            generator = np.random.default_rng(self._seed)
            rewriter = Rewriter(network, pattern, part, generator, free_ends=False)
            for temperature in np.linspace(0.6, 0.1, 6):
                rewriter.run(min(100 * len(gates), 50_000), temperature)
            self._by_shape[key] = min(network.gates, rewriter.network().gates, key=len)
        return cnots(region[self._by_shape[key][:, 1:]].tolist())


@dataclass(frozen=True, eq=False)
class SlotGraph:
    """Site s of `host` is the qubits `slots[s]`. A gate there costs the XOR of two registers."""

    slots: Array
    host: CouplingGraph
    # The cost on the device of a gate that costs 1 on the host.
    unit: float = 1.0

    @classmethod
    def of(cls, device: CouplingGraph, slots: Array, in_line: bool = False) -> SlotGraph:
        """Link each slot to the next if they are `in_line`, and else to all that it touches."""
        touching = device.costs[slots[:, None, :, None], slots[None, :, None, :]].sum(axis=(2, 3))
        if in_line:
            touching = np.eye(len(slots), k=1)
        elif connected_components(touching)[0] > 1:
            touching += np.eye(len(slots), k=1)
        linked = np.triu(touching, 1) > 0
        costs = np.where(linked | linked.T, _xor_costs(device, slots, slots), 0)
        # The annealer's temperatures suit gates that cost about 1.
        unit = float(np.median(costs[costs > 0]))
        return cls(slots, CouplingGraph(costs / unit), unit)

    @property
    def spread(self) -> float:
        """The mean cost of a path between two slots."""
        return self.unit * float(self.host.distances.mean())


def _xor_costs(device: CouplingGraph, some: Array, others: Array) -> Array:
    """An estimate for each pair of slots: 2d - 1 gates for a bit that crosses d couplers."""
    distances = device.distances[some[:, None], others[None]]
    return np.asarray(np.maximum(distances, 2 * distances - 1).sum(axis=2))


def grown_slots(
    device: CouplingGraph, count: int, width: int, generator: np.random.Generator
) -> Array | None:
    """Slots that are paths, each put where XORs with those before it are cheapest.

    On a grid they stand side by side in rows. None if the device runs out of room.
    """
    paths = _paths(device, width, generator)
    if not len(paths):
        return None
    own = sum((device.costs[a, b] for a, b in pairwise(paths.T)), np.zeros(len(paths)))
    pull = device.distances[generator.integers(device.size)][paths].mean(axis=1)
    handicap = (1 + own) * (1 + 0.02 * pull) * generator.uniform(1, 1.03, len(paths))
    longest_row = -(-count // int(generator.integers(1, 4)))
    free, appeal = np.ones(len(paths), dtype=bool), np.zeros(len(paths))
    slots: list[list[int]] = []
    used: set[int] = set()
    while len(slots) < count:
        scores = np.where(free, appeal if slots else 1, 0) / handicap
        if not scores.any():
            return None
        favourites = np.argsort(-scores, kind="stable")[
            : min(_FAVOURITES, np.count_nonzero(scores))
        ]
        room = min(longest_row, count - len(slots))
        row: list[list[int]] = []
        for path in paths[favourites].tolist():
            row = max(row, _row(device, path, used, room), key=len)
            if len(row) == room:
                break
        for slot in row:
            slots.append(slot)
            used.update(slot)
            free &= ~np.isin(paths, slot).any(axis=1)
            touching = (device.costs[slot].sum(axis=0) > 0)[paths].any(axis=1) & free
            appeal[touching] += 1 / _xor_costs(device, paths[touching], np.array([slot]))[:, 0]
    return np.array(slots)


def _row(device: CouplingGraph, slot: list[int], used: set[int], room: int) -> list[list[int]]:
    """The slot, and as many more as can follow with each qubit coupled to its like."""
    row, used = [slot], used | set(slot)
    while len(row) < room:
        paths: list[list[int]] = [[]]
        for qubit in row[-1]:
            paths = [
                [*path, other]
                for path in paths[:4]
                for other in device.neighbours[qubit]
                if other not in used
                and other not in path
                and (not path or device.costs[path[-1], other])
            ]
        if not paths:
            break
        row.append(paths[0])
        used.update(paths[0])
    return row


def _paths(device: CouplingGraph, width: int, generator: np.random.Generator) -> Array:
    """The paths of `width` qubits, or a sample of them."""
    paths = np.arange(device.size)[:, None]
    for _ in range(width - 1):
        rows, ends = np.nonzero(device.costs[paths[:, -1]])
        new = (paths[rows] != ends[:, None]).all(axis=1)
        paths = generator.permutation(np.column_stack([paths[rows], ends])[new])[:20_000]
    return paths
