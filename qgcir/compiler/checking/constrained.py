"""Check a model that keeps its constraints against its source problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcir.base.diagnostics import plural
from qgcir.base.exact import Array, show_number
from qgcir.compiler.checking.elimination import GroundStates
from qgcir.compiler.checking.exactness import Comparison, judged
from qgcir.compiler.checking.labellings import feasible_labellings, register_bits
from qgcir.compiler.checking.partitions import MAX_CELLS, TooLargeError, brute_force
from qgcir.compiler.checking.spot_checks import Check
from qgcir.ir.rows import each_row
from qgcir.targets import lp
from qgcir.targets.cqm import constrained_model
from qgcir.targets.decoding.columns import variable_of
from qgcir.targets.program import Program

_STATES = 8
_MAX_WORK = 10 * MAX_CELLS


def constrained_checks(program: Program, seed: int) -> tuple[list[Check], Comparison | None]:
    """The checks, and a comparison if both sides are small enough to solve exactly."""
    written = _written_check(program, seed)
    try:
        checks, comparison = exact_checks(program)
    except TooLargeError as cause:
        unsolved = Check("not checked", f"every optimum of the model decodes to one: {cause}")
        return [_spot_check(program, seed % 2**31), written, unsolved], None
    return [*checks, written], comparison


def exact_checks(program: Program) -> tuple[list[Check], Comparison]:
    """Solve the problem and the model, each on its own. Raises TooLargeError."""
    problem, decoder = program.problem, program.decoder
    optimum, states = brute_force(problem), FeasibleStates(program).all()
    if optimum is None or not len(states):
        labelling, state = "a" if optimum else "no", "a" if len(states) else "no"
        claim = f"{labelling} labelling is feasible, and {state} state meets the constraints"
        check = Check.of(labelling == state, claim)
        return [check], Comparison(optimum, None, 0, 0, None)
    energies = program.terms.energies(states)
    ground = GroundStates(energies.min(), states[(energies - energies.min()).signs() == 0])
    found = judged(ground, decoder, optimum)
    broken = np.count_nonzero(problem.violations(decoder.labellings(states)))
    value = show_number(optimum.exact_objective)
    checks = [
        Check.of(not broken, "every state that meets the constraints decodes as feasible"),
        Check.of(not found.wrong, f"every optimum of the model decodes to the optimum, {value}"),
        Check.of(
            ground.energy == optimum.exact_objective * program.model.scale,
            f"the model's least value, {show_number(ground.energy)}, is that objective",
        ),
    ]
    return checks, found


def _spot_check(program: Program, seed: int) -> Check:
    model = program.model
    claim = "feasible labellings meet the constraints, at their own objective"
    if model.scrambled:
        return Check("not checked", f"{claim}: a pass has moved the bits")
    labellings = feasible_labellings(model, _STATES, seed)
    if not len(labellings):
        return Check("not checked", f"{claim}: none was found")
    given = register_bits(model, labellings)
    try:
        states = FeasibleStates(program).completing(given)
    except TooLargeError as cause:
        return Check("not checked", f"{claim}: {cause}")
    energies, held = program.terms.energies(states), model.owners >= 0
    expected = model.problem.objectives(labellings) * model.scale
    own = [energies[(states[:, held] == row[held]).all(axis=1)] for row in given]
    right = all(len(found) and found.min() == expected.at(row) for row, found in enumerate(own))
    return Check.of(right, f"{claim}, on {plural(len(labellings), 'random one')}")


def _written_check(program: Program, seed: int) -> Check:
    """The checks above read the exact rows; this ties them to what dimod has, or reads back."""
    import dimod

    size, terms = program.model.size, program.terms
    if program.target == "lp":
        cqm, source = dimod.lp.loads(lp.emit(program)), "the LP text, as dimod reads it,"
    else:
        cqm, source = constrained_model(program), "dimod's model"
    bits = np.random.default_rng(seed).integers(0, 2, (_STATES, size), dtype=np.int8)
    bits[:, lp.unit_columns(program)] = 1
    samples = bits, sorted(cqm.variables, key=variable_of)
    scale = abs(terms.offset) + sum(abs(values).sum() for _, values in terms.by_degree.values())
    errors = cqm.objective.energies(samples) - terms.energies(bits).floats()
    right = np.abs(errors).max() <= 1e-10 * float(scale) and _same_rows(program, cqm)
    return Check.of(right, f"{source} has the exact rows, and the objective on {_STATES} states")


def _same_rows(program: Program, cqm: Any) -> bool:
    theirs = [
        (
            name,
            {variable_of(v): bias for v, bias in row.lhs.linear.items() if bias},
            row.sense.value.replace("==", "="),
            row.rhs - row.lhs.offset,
        )
        for name, row in cqm.constraints.items()
    ]
    return theirs == [
        (row.name, dict(zip(row.variables, row.coefficients, strict=True)), row.sense, row.value)
        for row in each_row(program.rows)
    ]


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
