"""Simulate a model's QAOA circuit without noise, and search for its angles."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from qgcir.base.deadline import NEVER, Deadline, OutOfTimeError
from qgcir.base.diagnostics import QgcError, error, plural
from qgcir.base.exact import Array
from qgcir.circuits.mixers import CodeSet
from qgcir.ir import Terms, shapes
from qgcir.solving.qaoa.descent import AngleTrials, descend
from qgcir.solving.qaoa.statevector import (
    StateVector,
    await_kernels,
    blocks,
    mixer_matrix,
    product_state,
)
from qgcir.targets.circuit_angles import Angles, gamma_unit, ramp, scaled_angles
from qgcir.targets.program import Program

MAX_QUBITS = 24
# The search may put so many amplitudes through a layer, and a layer costs at least the overhead.
_SEARCH_WORK = 2**27
_LAYER_OVERHEAD = 2**11
# The fewest runs with which a search gets anywhere, and the most that it needs.
_RUNS = (6, 300)
_STATES_MIXED_AT_ONCE = 16


class Simulation:
    """State number i has variable j in its bit j. `energies` has each state's, less the mean.

    `valid` has the numbers of the states that the mixer keeps to, or is None for all. Only those
    are simulated, with the cost layer as a diagonal.
    """

    def __init__(self, program: Program) -> None:
        self._unit = gamma_unit(program.terms)
        self.energies = _spectrum(program.terms)
        sets = program.mixed_sets
        self.valid = _valid_states(sets) if program.has_invalid_states else None
        parts = [(row[0], found.amplitudes) for found in sets for row in found.rows]
        if self.valid is None:
            parts.sort(key=lambda part: part[0])
        self._parts = [amplitudes for _, amplitudes in reversed(parts)]
        self._reached = slice(None) if self.valid is None else self.valid
        self._spectrum = self.energies[self._reached]
        self.runs = 0

    def probabilities(self, angles: Angles) -> Array:
        """Each state's chance. Unlike the search, this takes double precision and no kernel."""
        state = product_state(self._parts).astype(complex)
        for gamma, beta in zip(angles.gamma, angles.beta, strict=True):
            turns = -1j * gamma * self._spectrum
            state *= np.exp(turns, out=turns)
            for block in blocks(self._parts, _STATES_MIXED_AT_ONCE):
                matrix = mixer_matrix(block, beta)
                state = (state.reshape(len(matrix), -1).T @ matrix).ravel()
        self.runs += 1
        found = np.zeros(len(self.energies))
        found[self._reached] = np.square(state.real) + np.square(state.imag)
        return np.asarray(found / found.sum())

    def best_angles(self, layers: int, deadline: Deadline = NEVER) -> Angles | None:
        """None if the circuit is so large that a search would take minutes, or time is up."""
        budget = _SEARCH_WORK // (layers * (_LAYER_OVERHEAD + len(self._spectrum)))
        if budget < _RUNS[0]:
            return None
        energies = ((self._spectrum - self._spectrum.mean()) * self._unit).astype(np.float32)
        system = StateVector(self._parts, energies[:, None], energies[:, None])
        trials = AngleTrials(deadline)
        with suppress(OutOfTimeError):
            await_kernels(deadline)
            descend(system, ramp(layers), min(budget, _RUNS[1]), trials)
        self.runs += trials.runs
        return None if trials.best is None else scaled_angles(trials.best, self._unit)


def too_many_qubits(program: Program) -> QgcError:
    """A refusal that names the sizes that would fit."""
    model, ancillas = program.model, program.decoder.ancillas
    vertices, bits = max(1, model.problem.size), max(1, shapes.code_bits(model.labels))
    choices = []
    if model.size <= MAX_QUBITS:
        choices.append(f"--ancillas {MAX_QUBITS - model.size}")
    if not model.code.binary and vertices * bits <= MAX_QUBITS:
        choices.append(f"--encoding log (about {vertices * bits} qubits)")
    if 1 <= (room := MAX_QUBITS // vertices) < bits:
        choices.append(f"these {vertices} vertices with --labels {1 << room}")
    fitting = min(MAX_QUBITS * vertices // model.size, vertices - 1)
    choices.append(f"about {plural(fitting, 'vertex', 'vertices')} with these labels")
    presolve = "-O2 may shrink the problem, and " if program.options.opt < 2 else ""
    return error(
        "too-many-qubits",
        f"the circuit has {model.size + ancillas:,} qubits, and the simulator takes {MAX_QUBITS}",
        help=f"what would fit: {', or '.join(choices)}; {presolve}--target dwave anneals any size",
    )


def _valid_states(sets: Sequence[CodeSet]) -> Array:
    """Their numbers, with the first row's code changing fastest."""
    states = np.zeros(1, dtype=np.int64)
    for found in sets:
        for numbers in (1 << found.rows.astype(np.int64)) @ found.codes.T:
            states = np.add.outer(numbers, states).ravel()
    return states


def _spectrum(terms: Terms) -> Array:
    """The Walsh-Hadamard transform of the coefficients, one spin at a time."""
    values = np.zeros(1 << terms.size)
    for monomials, coefficients in terms.by_degree.values():
        values[(1 << monomials.astype(np.int64)).sum(axis=1)] = coefficients.floats()
    for variable in range(terms.size):
        without, within = values.reshape(-1, 2, 1 << variable).transpose(1, 0, 2)
        without -= within
        within *= 2
        within += without
    return values
