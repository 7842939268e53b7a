"""Conditions on the labels that bits decode to. Every string of bits gives each vertex a label."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.circuits.oracles.conditions import NEVER, Condition, any_of, below, equals, spells
from qgcir.ir import Model, ReadLabels
from qgcir.ir.codes import DomainWallCode, state_bits


def label_reader(model: Model) -> ReadLabels:
    """Decoding as usual, except that a spare log code reads as itself without its top bit."""
    width = model.registers.shape[1]
    if not model.code.binary or model.labels == 1 << width:
        return ReadLabels(model.scheme, model.registers, model.codebook)
    # A table reads a code that it lacks as the first of the nearest, which is that one.
    codebook = model.code.write(np.arange(model.labels), width)
    return ReadLabels(f"folded-{model.scheme}", model.registers, codebook)


class LabelTests:
    """What `label_reader` would make of the bits, as conditions on them."""

    def __init__(self, model: Model) -> None:
        self._code, self._labels = model.code, model.labels
        self._registers: list[list[int]] = model.registers.tolist()
        self._width = model.registers.shape[1]

    def holds(self, vertex: int, label: int) -> Condition:
        register, width = self._registers[vertex], self._width
        if label >= self._labels:
            return NEVER
        if self._code.binary:
            has_spare = label + (1 << width) // 2 in range(self._labels, 1 << width)
            return equals(register[:-1] if has_spare else register, label)
        if self._code.exclusive:
            first = equals(register[: label + 1], 1 << label)
            return first if label else first ^ equals(register, 0)
        if isinstance(self._code, DomainWallCode):
            return equals(register[: label + 1], (1 << label) - 1)
        codes = state_bits(np.arange(1 << width), width)
        return any_of(spells(register, code) for code in codes[self._code.read(codes) == label])

    def among(self, vertex: int, chosen: Array) -> Condition:
        """The vertex has one of the `chosen` labels: said outright, or as none of the others."""
        if 2 * np.count_nonzero(chosen) > len(chosen):
            return ~self.among(vertex, ~chosen)
        return any_of(self.holds(vertex, label) for label in np.flatnonzero(chosen).tolist())

    def at_cells(self, pair: list[int], chosen: Array) -> Condition:
        """The labels of the pair name one of the `chosen` cells of a table."""
        rows, which = np.unique(chosen, axis=0, return_inverse=True)
        return any_of(
            self.among(pair[0], which.ravel() == number) & self.among(pair[1], row)
            for number, row in enumerate(rows)
        )

    def agree(self, first: int, second: int) -> Condition:
        """The two vertices share a label."""
        ours, theirs = self._registers[first], self._registers[second]
        if not self._code.binary or min(ours + theirs, default=-1) < 0:
            labels = range(self._labels)
            return any_of(self.holds(first, label) & self.holds(second, label) for label in labels)
        # The links leave in `theirs` the places where the two differ.
        top = 1 << self._width - 1
        test = equals(theirs, 0)
        if self._labels < 2 * top:
            # The top bits count only where both of their values give the code of a label.
            parted = equals(theirs, top) & below(ours[:-1], self._labels - top)
            test = equals(theirs[:-1], 0) ^ parted
        return replace(test, links=tuple(zip(ours, theirs, strict=True)))
