"""A gate device as plain data, whatever described it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from qgcir.base.diagnostics import Diagnostic, Span, error
from qgcir.base.exact import Array, show_number
from qgcir.problems.problem import components

# A circuit is as wide as its device, so a stray number in a file must not decide that.
MAX_QUBITS = 100_000


@dataclass(frozen=True, eq=False)
class Device:
    """Qubits 0 to `qubits` - 1, and their working `couplers`: sorted pairs, the lower first.

    `couplers` is None if any two qubits interact. `errors` has a rate for each, or NaN.
    """

    name: str
    qubits: int
    couplers: Array | None
    errors: Array | None = None
    # The Qiskit Target, if the device names its gates; whether RZZ is one; and if so, whether
    # it takes only angles from 0 to pi/2.
    target: Any = None
    rzz: bool = False
    bounded_rzz: bool = False
    file: Path | None = None
    warnings: tuple[Diagnostic, ...] = ()

    def __str__(self) -> str:
        return self.name

    @property
    def room(self) -> int:
        return len(self.largest_part)

    @cached_property
    def largest_part(self) -> Array:
        """The most qubits that working couplers connect."""
        if self.couplers is None:
            return np.arange(self.qubits)
        parts = components(self.qubits, self.couplers)
        return np.flatnonzero(parts == np.bincount(parts).argmax())

    @cached_property
    def directions(self) -> frozenset[tuple[int, ...]]:
        """The qubits, in order, of each gate that the Target lists."""
        return frozenset(self.target.qargs or ())

    def clique(self) -> Array | None:
        """The working qubits, the best first, if every two of them are coupled."""
        if self.couplers is None:
            return np.arange(self.qubits)
        working = np.unique(self.couplers)
        if 2 * len(self.couplers) < len(working) * (len(working) - 1):
            return None
        if self.errors is None:
            return working
        totals = np.bincount(self.couplers.ravel(), np.nan_to_num(self.errors).repeat(2))
        return working[np.argsort(totals[working], kind="stable")]


def check_width(qubits: int, span: Span | None = None) -> None:
    if not 1 <= qubits <= MAX_QUBITS:
        message = f"a device must have from 1 to {MAX_QUBITS:,} qubits, not {show_number(qubits)}"
        raise error("device", message, span)


def coupled_device(
    name: str, qubits: int, pairs: Array, errors: Array | None = None, span: Span | None = None
) -> Device:
    """From couplers as listed: each in either direction or both, and as bad as its worst listing.

    One whose error is 1 is dead.
    """
    check_width(qubits, span)
    ordered = np.sort(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), axis=1)
    for qubit, _ in ordered[ordered[:, 0] == ordered[:, 1]].tolist():
        raise error("device", f"a coupler joins qubit {qubit} to itself", span)
    couplers, listed_as = np.unique(ordered, axis=0, return_inverse=True)
    if qubits == 1:
        return Device(name, 1, None)
    worst = np.full(len(couplers), np.nan)
    if errors is not None:
        np.fmax.at(worst, listed_as.ravel(), errors)
    working = ~(worst >= 1)
    if not working.any():
        raise error("device", f"the device {name} has no working coupler", span)
    return Device(name, qubits, couplers[working], None if errors is None else worst[working])
