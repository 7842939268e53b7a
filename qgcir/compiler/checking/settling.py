"""The energy of a labelling, once the variables outside the registers have found their best."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array, Rationals
from qgcir.ir import Model, Terms
from qgcir.problems.problem import components


def settled_energies(model: Model, terms: Terms, bits: Array, seed: int) -> Rationals:
    """The exact energy of each row of `bits` after annealing its free variables: an upper bound."""
    free = model.owners < 0
    settled = bits.copy()
    for row in settled:
        linear, pairs, couplings = _clamped(terms, row, free)
        if linear.any() or couplings.any():
            row[free] = _annealed(linear, pairs, couplings, seed)
    return terms.energies(settled)


def _clamped(terms: Terms, row: Array, free: Array) -> tuple[Array, Array, Array]:
    """The linear and quadratic terms in the free variables, with the others as in `row`."""
    numbers = np.cumsum(free) - 1
    linear = np.zeros(int(free.sum()))
    pairs, couplings = [np.zeros((0, 2), dtype=np.int64)], [np.zeros(0)]
    for monomials, coefficients in terms.by_degree.values():
        is_free, values = free[monomials], coefficients.floats()
        degrees = is_free.sum(axis=1) * (is_free | (row[monomials] == 1)).all(axis=1)
        singles, doubles = (numbers[monomials[is_free & (degrees == d)[:, None]]] for d in (1, 2))
        np.add.at(linear, singles, values[degrees == 1])
        pairs.append(doubles.reshape(-1, 2))
        couplings.append(values[degrees == 2])
    return linear, np.concatenate(pairs), np.concatenate(couplings)


def _annealed(linear: Array, pairs: Array, couplings: Array, seed: int) -> Array:
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSampler

    size = len(linear)
    bqm = dimod.BQM.from_numpy_vectors(linear, (*pairs.T.copy(), couplings), 0, "BINARY")
    warm = SimulatedAnnealingSampler().sample(bqm, num_reads=12, num_sweeps=100, seed=seed)
    cold = SteepestDescentSampler().sample(bqm, initial_states=warm, large_sparse_opt=True)
    reads = cold.record.sample[:, np.argsort(list(cold.variables))]
    # Gadgets are independent once the registers are fixed, so each takes its own best read.
    part = components(size, pairs)
    energies = [
        np.bincount(part, linear * read, size)
        + np.bincount(part[pairs[:, 0]], couplings * read[pairs].prod(axis=1), size)
        for read in reads
    ]
    return np.asarray(reads[np.argmin(energies, axis=0)[part], np.arange(size)])
