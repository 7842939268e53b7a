"""Layers for machines with RZZ, where a parity need only lie on two wires and not on one."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.ir import Gate, Model, Rationals, Terms

from .forests import first_fit_rounds
from .subcircuits import Subcircuit, as_gates, joined, over_z
from .walks import tour_gates


def with_rzz(subcircuit: Subcircuit) -> Subcircuit:
    """Each run of CX, RZ on its target, and the same CX, as the one RZZ that it equals."""
    gates = subcircuit.gates
    first, middle, last = gates[:-2], gates[1:-1], gates[2:]
    fits = (first[:, 0] == Gate.CX) & (first == last).all(axis=1)
    starts = np.flatnonzero(fits & (middle[:, 0] == Gate.RZ) & (middle[:, 1] == first[:, 2]))
    starts = starts[~np.isin(starts - 2, starts)]
    fused = gates.copy()
    fused[starts, 0] = Gate.RZZ
    return Subcircuit(
        np.delete(fused, np.concatenate([starts + 1, starts + 2]), 0), subcircuit.coefficients
    )


def lockstep_gates(model: Model, terms: Terms) -> Subcircuit:
    """All registers walk one Gray code in step, so each edge takes one RZZ at each step.

    A term on two qubits is one RZZ, and one that no step passes gets a tour.
    """
    registers = _walkable(model, terms)
    count, bits = registers.shape
    # A variable outside the registers is a holder of its own, which stands still.
    holders, values = count + np.arange(terms.size), np.zeros(terms.size, dtype=np.int64)
    holders[registers], values[registers] = np.arange(count)[:, None], 1 << np.arange(bits)
    walks = np.zeros(count + terms.size, dtype=bool)
    masks, wires, coefficients, left = [], [], [], {}
    for degree in sorted(terms.by_degree, reverse=True):
        monomials, weights = terms.by_degree[degree]
        owners = holders[monomials]
        low, high = owners.min(axis=1), owners.max(axis=1)
        in_low = owners == low[:, None]
        mask, other = ((values[monomials] * side).sum(axis=1) for side in (in_low, ~in_low))
        if degree > 2:
            passed = (in_low | (owners == high[:, None])).all(axis=1)
            passed &= (low == high) | (high >= count) | (mask == other)
            walks[low[passed]] = walks[high[passed]] = True
            left[degree] = monomials[~passed], weights[~passed]
            walked = passed
        else:
            passed = np.ones(len(monomials), dtype=bool)
            walked = (low == high) & walks[low] & (degree == 2)
        ends = np.column_stack([monomials[:, 0], monomials[:, -1]])
        # The walk gathers a parity on the wire of its highest bit.
        for column, side in enumerate((in_low, owners == high[:, None])):
            top = np.where(side, values[monomials], -1).argmax(axis=1)
            ends[walked, column] = monomials[walked, top[walked]]
        masks.append(np.where(walked, mask, 0)[passed])
        wires.append(ends[passed])
        coefficients.append(over_z(weights[passed], degree))
    if not masks:
        return joined([])
    walked_gates = _walk(
        registers[walks[:count]],
        np.concatenate(masks),
        np.concatenate(wires),
        Rationals.concatenate(coefficients),
    )
    rest = {degree: left[degree] for degree in sorted(left) if len(left[degree][0])}
    return joined([walked_gates, with_rzz(tour_gates(replace(terms, by_degree=rest))[0])])


def _walkable(model: Model, terms: Terms) -> Array:
    """The registers with no fixed or shared bit, unless a walk would be longer than the terms."""
    registers = model.registers
    if terms.degree <= 2 or not 2 <= registers.shape[1] <= len(terms).bit_length():
        return np.zeros((0, 0), dtype=np.int64)
    whole = registers[(registers >= 0).all(axis=1)]
    return np.asarray(whole[(np.bincount(whole.ravel())[whole] == 1).all(axis=1)])


def _walk(registers: Array, masks: Array, wires: Array, coefficients: Rationals) -> Subcircuit:
    """Term i is due on its one or two `wires` when the walk is at `masks[i]`; 0 is at once."""
    due = defaultdict(list)
    for term, mask in enumerate(masks.tolist()):
        due[mask].append(term)
    parts, order = [], []

    def rotate(mask: int) -> None:
        terms = np.array(due[mask], dtype=np.int64)
        alone = wires[terms, 0] == wires[terms, 1]
        singles, pairs = terms[alone], terms[~alone]
        pairs = pairs[_in_rounds(wires[pairs])]
        parts.append(_rows(Gate.RZ, wires[singles, 0], -1))
        parts.append(_rows(Gate.RZZ, *wires[pairs].T))
        order.extend([singles, pairs])

    rotate(0)
    bits = registers.shape[1] if len(registers) else 1
    # Each wire walks the parities whose highest bit it is, all at once. A wire's walk closes just
    # when the higher wires first need it.
    for step in range(1, (1 << bits - 1) + 1):
        changed = (step & -step).bit_length() - 1
        if changed and step == 1 << changed:
            parts.append(_rows(Gate.CX, registers[:, changed - 1], registers[:, changed]))
        tops = range(step.bit_length(), bits)
        parts += [_rows(Gate.CX, registers[:, changed], registers[:, top]) for top in tops]
        for top in tops:
            rotate(1 << top | step ^ step >> 1)
    return Subcircuit(np.concatenate([as_gates([]), *parts]), coefficients[np.concatenate(order)])


def _in_rounds(pairs: Array) -> Array:
    """An order in which pairs that share no qubit stand together. The busiest choose first."""
    loads = np.sort(np.bincount(pairs.ravel())[pairs], axis=1)
    order = np.lexsort((-loads[:, 0], -loads[:, 1]))
    return order[np.argsort(first_fit_rounds(pairs[order].tolist()), kind="stable")]


def _rows(gate: Gate, first: Array, second: Array | int) -> Array:
    return np.column_stack(np.broadcast_arrays(gate.value, first, second)).astype(np.int32)
