"""Give the open variables of a state the values that make its energy least.

Once the registers hold a labelling, little is left to decide. Most auxiliaries have a value that
is best whatever the others do. The rest fall into small or thin groups, such as the slack bits of
one label, and each group is solved exactly. Only one that is too tangled for that is annealed.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.compiler.checking.elimination import ground_states
from qgcir.compiler.checking.partitions import TooLargeError
from qgcir.ir import Terms
from qgcir.ir.terms import merged_terms
from qgcir.problems.problem import components

OPEN = -1


class _Products(NamedTuple):
    """A sum of products of open variables. A short row of `factors` is filled up with OPEN."""

    factors: Array
    values: Rationals

    def given(self, state: Array) -> _Products:
        """The products that still depend on an open variable of `state`."""
        bits = np.append(state, 1)[self.factors]
        live = (bits != 0).all(axis=1) & (bits == OPEN).any(axis=1)
        factors = np.sort(np.where(bits[live] == OPEN, self.factors[live], OPEN), axis=1)
        return _Products(factors[:, (factors != OPEN).any(axis=0)], self.values[live])


def completed(terms: Terms, state: Array) -> Array:
    """`state`, a row of 0, 1 and OPEN, with bits in the place of OPEN. `terms` are over bits."""
    state = state.astype(np.int8)
    products = _joined([_Products(*part).given(state) for part in terms.by_degree.values()])
    while _set_dominant(products, state):
        products = products.given(state)
    solved: dict[object, Array] = {}
    for variables, group in _groups(products, len(state)):
        key = tuple(group)
        if key not in solved:
            solved[key] = _lowest_state(group)
        state[variables] = solved[key]
    return state


def _joined(parts: list[_Products]) -> _Products:
    width = max([1, *(part.factors.shape[1] for part in parts)])
    filled = [
        np.pad(part.factors, ((0, 0), (width - part.factors.shape[1], 0)), constant_values=OPEN)
        for part in parts
    ]
    factors = np.concatenate([np.zeros((0, width), np.int64), *filled])
    return _Products(factors, Rationals.concatenate([part.values for part in parts]))


def _set_dominant(products: _Products, state: Array) -> bool:
    """Set each variable for which 1 never gains, or never loses. False if there is none."""
    is_factor = products.factors != OPEN
    rows, variables = np.nonzero(is_factor)[0], products.factors[is_factor]
    values, alone = products.values[rows], (is_factor.sum(axis=1) == 1)[rows]
    least = values.where(alone, values.minimum(0)).sum_by(variables, len(state))
    most = values.where(alone, values.maximum(0)).sum_by(variables, len(state))
    decided = (state == OPEN) & ((least.signs() >= 0) | (most.signs() <= 0))
    state[decided] = least.signs()[decided] < 0
    return bool(decided.any())


def _groups(products: _Products, size: int) -> list[tuple[Array, Terms]]:
    """The variables of each connected group, and its terms, in which they count from 0."""
    if not len(products.factors):
        return []
    factors, last = products.factors, products.factors[:, -1]
    links = np.column_stack([factors.ravel(), last.repeat(factors.shape[1])])
    group = components(size, links[links[:, 0] != OPEN])[last]
    order = np.argsort(group, kind="stable")
    found = []
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        own, values = factors[rows], products.values[rows]
        variables, degrees = np.unique(own[own != OPEN]), (own != OPEN).sum(axis=1)
        numbers = np.searchsorted(variables, own)
        by_degree = {
            degree: merged_terms(
                len(variables), numbers[degrees == degree, -degree:].T, values[degrees == degree]
            )
            for degree in np.unique(degrees).tolist()
        }
        found.append((variables, Terms(len(variables), False, Fraction(0), by_degree)))
    return found


def _lowest_state(terms: Terms) -> Array:
    try:
        return np.asarray(ground_states(terms, most=1).bits[0])
    except TooLargeError:
        return _annealed(terms)


def _annealed(terms: Terms) -> Array:
    """Roof duality comes first, since it solves a long chain exactly and annealing does not."""
    import dimod
    from dwave.preprocessing import FixVariablesComposite
    from dwave.samplers import SimulatedAnnealingSampler

    (singles, biases), (pairs, couplings) = terms.of_degree(1), terms.of_degree(2)
    linear = np.bincount(singles[:, 0], biases.floats(), terms.size).astype(float)
    bqm = dimod.BQM.from_numpy_vectors(linear, (*pairs.T.copy(), couplings.floats()), 0, "BINARY")
    sampler = FixVariablesComposite(SimulatedAnnealingSampler(), algorithm="roof_duality")
    best = sampler.sample(bqm, strict=False, num_reads=10, seed=0).first.sample
    return np.array([best[variable] for variable in range(terms.size)])
