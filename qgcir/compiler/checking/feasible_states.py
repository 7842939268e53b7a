"""The states that meet a model's linear constraints, by setting one variable at a time."""

from __future__ import annotations

import numpy as np

from qgcir.base.exact import Array
from qgcir.compiler.checking.partitions import MAX_CELLS, TooLargeError
from qgcir.targets.program import Program

_MAX_WORK = 10 * MAX_CELLS


class FeasibleStates:
    """A partial state is dropped as soon as some row cannot be met whatever follows."""

    def __init__(self, program: Program) -> None:
        from scipy.sparse import csr_array, vstack

        self._size, self._owners = program.model.size, program.model.owners
        # Every row as "at most", so an equation becomes two.
        sides = [
            (rows.matrix * sign, rows.values * sign)
            for rows in program.rows
            for sign, other in ((1, ">="), (-1, "<="))
            if rows.sense != other
        ]
        nothing = csr_array((0, self._size), dtype=np.int64)
        self._matrix = vstack([nothing, *(matrix for matrix, _ in sides)], format="csr")
        self._limits = np.concatenate([np.zeros(0, np.int64), *(values for _, values in sides)])
        self._by_variable = self._matrix.tocsc()
        self._signs = np.zeros(self._size, dtype=np.int8)
        variables, costs = program.terms.of_degree(1)
        self._signs[variables[:, 0]] = costs.signs()
        self._alone = self._owners < 0
        for degree, (monomials, _) in program.terms.by_degree.items():
            if degree > 1:
                self._alone[monomials.ravel()] = False
        # These share a row with a later variable, which may have a stake in their value.
        followed = np.ones(self._matrix.nnz, dtype=bool)
        self._matrix.sort_indices()
        ends = self._matrix.indptr[1:][np.diff(self._matrix.indptr) > 0]
        followed[ends - 1] = False
        self._alone[self._matrix.indices[followed]] = False

    def all(self) -> Array:
        """Every feasible state, but with each independent helper bit at its cheapest value."""
        if self._size > 2_000:
            raise TooLargeError(f"{self._size:,} variables are too many to solve exactly")
        return self._extended(np.zeros((1, self._size), dtype=np.int8), 0)

    def completing(self, bits: Array) -> Array:
        """The same, among the states whose registers are as in some row of `bits`."""
        return self._extended(bits, int(np.flatnonzero(self._owners >= 0).max(initial=-1)) + 1)

    def _extended(self, states: Array, start: int) -> Array:
        work, everything = 0, np.arange(len(self._limits))
        states = states[self._can_meet(states, everything, start)]
        for variable in range(start, self._size):
            first, last = self._by_variable.indptr[variable : variable + 2]
            rows = self._by_variable.indices[first:last]
            cheaper = 1 if self._signs[variable] < 0 else 0
            states[:, variable] = cheaper
            fits = self._can_meet(states, rows, variable + 1)
            if self._alone[variable] and fits.all():
                continue
            others = states[~fits] if self._alone[variable] else states.copy()
            others[:, variable] = 1 - cheaper
            others = others[self._can_meet(others, rows, variable + 1)]
            states = np.concatenate([states[fits], others])
            work += states.size
            if states.size > MAX_CELLS or (not start and work > _MAX_WORK):
                raise TooLargeError("the model has too many feasible states to list")
        return states

    def _can_meet(self, states: Array, rows: Array, known: int) -> Array:
        """Whether each state, of which so many variables are `known`, can still meet `rows`."""
        fits = np.ones(len(states), dtype=bool)
        matrix = self._matrix
        for row in rows.tolist():
            entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
            variables, coefficients = matrix.indices[entries], matrix.data[entries]
            settled = variables < known
            at_best = np.minimum(coefficients[~settled], 0).sum()
            sums = states[:, variables[settled]] @ coefficients[settled]
            fits &= sums + at_best <= self._limits[row]
        return fits
