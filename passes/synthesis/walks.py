"""The gates that act inside one register, on slots 0 to bits - 1 and then ancillas."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Gate
from qgcir.ir.circuit import count_cnots

from .pieces import Row, as_gates, cx, single

# Down to this many bits, an AND into an ancilla saves more CNOTs than the six that it costs.
_WALKED_BITS = 3


@dataclass(frozen=True, eq=False)
class Pattern:
    """Gates on slots. For each RZ, `masks` has the bits of its parity, and `scales` a factor."""

    gates: Array
    masks: Array
    scales: Array

    @classmethod
    def of(cls, rows: list[Row], masks: list[int], scales: list[int] | None = None) -> Pattern:
        factors = np.ones(len(masks), dtype=np.int64) if scales is None else np.array(scales)
        return cls(as_gates(rows), np.array(masks, dtype=np.int64), factors)

    @cached_property
    def cnots(self) -> int:
        return count_cnots(self.gates)

    def backward(self) -> Pattern:
        return Pattern(self.gates[::-1], self.masks[::-1], self.scales[::-1])


@dataclass(frozen=True, eq=False)
class StepPatterns:
    """A pattern for each kind of step of a network, end to end, and where each starts."""

    joined: Pattern
    gate_starts: Array
    rotation_starts: Array


@lru_cache(maxsize=32)
def step_patterns(bits: int, closed: bool, ancillas: int) -> StepPatterns:
    """In the twisted basis, wire k holds bit k XOR bit k - 1. `closed` walks never enter it."""
    wires = list(range(bits))
    slide = Pattern.of([cx(bits + bit, bit) for bit in wires], [])
    turn = Pattern.of([] if closed else [cx(bit - 1, bit) for bit in wires[:0:-1]], [])
    test = (
        closed_test(bits, ancillas)
        if closed
        else Pattern.of(*_gray_walk(wires, closed, singles=True))
    )
    own = Pattern.of(*_gray_walk(wires, closed, singles=False))
    kinds = [slide]
    for forward in (turn, test, own):
        kinds += [forward, forward if closed else forward.backward()]
    joined = Pattern(
        np.concatenate([kind.gates for kind in kinds]),
        np.concatenate([kind.masks for kind in kinds]),
        np.concatenate([kind.scales for kind in kinds]),
    )
    starts = np.cumsum([(0, 0), *((len(kind.gates), len(kind.masks)) for kind in kinds)], axis=0)
    return StepPatterns(joined, *starts.T)


def useful_ancillas(bits: int, available: int) -> int:
    return max(0, min(available, bits - _WALKED_BITS))


@lru_cache(maxsize=32)
def closed_test(bits: int, ancillas: int) -> Pattern:
    """A phase if the register is 0. Each ancilla takes the AND of two bits, and halves the walk."""
    wires = list(range(bits))
    if not ancillas:
        return Pattern.of(*_gray_walk(wires, closed=True, singles=True))
    compute = [single(Gate.X, wire) for wire in wires]
    uncompute = list(compute)
    for ancilla in range(bits, bits + ancillas):
        first, second, *wires = *wires, ancilla
        conjunction = _toffoli_up_to_phase(first, second, ancilla)
        compute, uncompute = compute + conjunction, conjunction + uncompute
    rows, masks = _gray_walk(wires, closed=True, singles=True)
    scales = [(-1) ** mask.bit_count() << ancillas for mask in masks]
    return Pattern.of(compute + rows + uncompute, masks, scales)


def _gray_walk(wires: list[int], closed: bool, singles: bool) -> tuple[list[Row], list[int]]:
    """An RZ on every parity of two or more wires, and on single ones if asked, with its mask.

    Each CNOT reaches a new parity, but for those that close the walk.
    """
    rows = [single(Gate.RZ, wire) for wire in wires] if singles else []
    masks = [1 << position for position in range(len(rows))]
    for top in range(len(wires) - 1, 0, -1):
        for step in range(1, 1 << top):
            changed = (step & -step).bit_length() - 1
            rows += [cx(wires[changed], wires[top]), single(Gate.RZ, wires[top])]
            masks.append(1 << top | step ^ step >> 1)
        if closed:
            rows.append(cx(wires[top - 1], wires[top]))
    return rows, masks


def _toffoli_up_to_phase(first: int, second: int, target: int) -> list[Row]:
    """Three CNOTs instead of six. It is its own inverse, so using it twice cancels its phases."""
    h, t, tdg = (single(gate, target) for gate in (Gate.H, Gate.T, Gate.TDG))
    return [h, t, cx(second, target), tdg, cx(first, target), t, cx(second, target), tdg, h]
