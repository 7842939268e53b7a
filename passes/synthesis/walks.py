"""The gates that act inside one register, on slots 0 to bits - 1 and then ancillas."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qgcir.exact import Array
from qgcir.ir import Gate

from .pieces import Row, as_gates, cx, single

# Down to this many bits, an AND into an ancilla saves more CNOTs than the six that it costs.
_WALKED_BITS = 3


@dataclass(frozen=True, eq=False)
class Pattern:
    """Gates on slots. For each RZ, `masks` has the bits of its parity, and `scales` a factor."""

    gates: Array
    masks: Array
    scales: Array
    cnots: int

    @classmethod
    def of(cls, rows: list[Row], masks: list[int], scales: list[int] | None = None) -> Pattern:
        factors = np.ones(len(masks), dtype=np.int64) if scales is None else np.array(scales)
        cnots = sum(row[0] == Gate.CX for row in rows)
        return cls(as_gates(rows), np.array(masks, dtype=np.int64), factors, cnots)

    def backward(self) -> Pattern:
        return Pattern(self.gates[::-1], self.masks[::-1], self.scales[::-1], self.cnots)


@lru_cache(maxsize=32)
def slide(bits: int) -> Pattern:
    """XOR the second register onto the first."""
    return Pattern.of([cx(bits + bit, bit) for bit in range(bits)], [])


@lru_cache(maxsize=32)
def turn(bits: int) -> Pattern:
    """From the plain basis to the twisted one, where wire k holds bit k XOR bit k - 1."""
    return Pattern.of([cx(bit - 1, bit) for bit in range(bits - 1, 0, -1)], [])


@lru_cache(maxsize=64)
def walk(bits: int, *, closed: bool, singles: bool) -> Pattern:
    """An RZ on every parity of two or more bits, and on single bits if asked.

    Each CNOT reaches a new parity, and the walk ends in the twisted basis unless it is `closed`.
    """
    return Pattern.of(*_gray_walk(list(range(bits)), closed, singles))


def useful_ancillas(bits: int, available: int) -> int:
    return max(0, min(available, bits - _WALKED_BITS))


@lru_cache(maxsize=32)
def zero_test(bits: int, ancillas: int) -> Pattern:
    """The phase of a closed walk with equal angles, up to a constant: ANDs, then a short walk."""
    wires = list(range(bits))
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
