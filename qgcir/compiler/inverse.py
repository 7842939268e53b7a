"""The inverse of decoding: from a labelling of the source problem to a state of its model.

The passes' records are played forward. A model cannot spell every labelling, though: it pins
vertices, and offers only as many labels as some optimum needs. So labels are renamed to suit the
pins, and spare ones are merged away by the same arguments that proved the bound.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.compiler.checking.constrained import FeasibleStates
from qgcir.compiler.checking.labellings import in_standard_order
from qgcir.compiler.completion import OPEN, completed
from qgcir.encodings.base import allowed_labels
from qgcir.ir import Gather, Model, ReadLabels, Record, Reinsert
from qgcir.problems.bounds import conflicts, greedy_labelling
from qgcir.problems.problem import Problem
from qgcir.problems.solution import best_row
from qgcir.targets.program import Program


def encode_labelling(program: Program, labelling: Array) -> Array:
    """A row of bits. If the labelling is feasible, they decode to one that is as good."""
    model, records = program.model, program.decoder.records
    turn = next(at for at, record in enumerate(records) if isinstance(record, ReadLabels))
    labels = _spelled(program, records[:turn], labelling)
    registers = records[turn].registers  # type: ignore[union-attr]
    codes = model.code.write(labels, registers.shape[1])
    state = _scattered(codes.ravel(), registers.ravel())
    for record in records[turn + 1 :]:
        assert isinstance(record, Gather)
        state = _widened(state, len(record.sources))
        flipped = record.flipped[state[record.flipped] != OPEN]
        state[flipped] ^= 1
        state = _scattered(state, record.sources)
    state = _widened(state, model.size)
    if program.constrained and (state == OPEN).any():
        met = FeasibleStates(program).completing(np.maximum(state, 0)[None].astype(np.int8))
        if len(met):
            return np.asarray(met[program.terms.energies(met).numerators.argmin()])
    return completed(program.binary_terms, state)


def _scattered(values: Array, places: Array) -> Array:
    """A row with each value at its place, unless that is a constant. The first at a place wins."""
    known = np.flatnonzero((places >= 0) & (values != OPEN))
    filled, firsts = np.unique(places[known], return_index=True)
    row = np.full(places.max(initial=-1) + 1, OPEN)
    row[filled] = values[known[firsts]]
    return row


def _widened(row: Array, width: int) -> Array:
    return np.pad(row, (0, width - len(row)), constant_values=OPEN)


def _spelled(program: Program, presolve: Sequence[Record], labelling: Array) -> Array:
    """Labels that the model allows, for the vertices that presolve has left."""
    model = program.model

    def presolved(labels: Array) -> Array:
        for record in presolve:
            if isinstance(record, Reinsert):
                labels = labels[record.kept]
            elif isinstance(record, Gather):
                labels = np.maximum(_scattered(labels, record.sources), 0)
        return labels

    if not model.problem.size:
        return np.zeros(0, np.int64)
    labels = in_standard_order(model, presolved(labelling))
    if labels.max() < model.labels:
        return _within_bans(model, labels)
    smaller = [*_with_fewer_labels(model.problem, labels)]
    smaller += map(presolved, _with_fewer_labels(program.problem, labelling))
    rows = np.array(
        [_within_bans(model, in_standard_order(model, row)) for row in (labels, *smaller)]
    )
    # The earliest that is as good, since it keeps the most of what the user gave.
    given, problem = labels[None], model.problem
    as_good = problem.violations(rows) == 0
    as_good &= (problem.objectives(rows) - problem.objectives(given).at(0)).signs() <= 0
    return np.asarray(rows[as_good.argmax() if as_good.any() else best_row(problem, rows)])


def _within_bans(model: Model, labels: Array) -> Array:
    """A vertex whose label the model does not offer it gets the last one that it does."""
    allowed, labels = allowed_labels(model), np.minimum(labels, model.labels - 1)
    last = model.labels - 1 - allowed[:, ::-1].argmax(axis=1)
    return np.where(allowed[np.arange(len(labels)), labels], labels, last)


def _with_fewer_labels(problem: Problem, labels: Array) -> Iterator[Array]:
    """What `tight-bounds` knows: parts that do not repel can merge, or a colouring will do."""
    if not problem.exchangeable:
        return
    repelling = replace(problem, different=problem.group_leaders[conflicts(problem, soft=True)])
    used, parts = np.unique(labels, return_inverse=True)
    yield greedy_labelling(repelling.relabelled(parts, range(len(used))))[parts]
    yield greedy_labelling(repelling)
    yield greedy_labelling(problem)
