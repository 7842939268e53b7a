"""Check a model that keeps its constraints against its source problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from qgcir.base.diagnostics import plural
from qgcir.base.exact import show_number
from qgcir.compiler.checking.elimination import GroundStates
from qgcir.compiler.checking.exactness import Comparison, judged
from qgcir.compiler.checking.feasible_states import FeasibleStates
from qgcir.compiler.checking.labellings import feasible_labellings, register_bits
from qgcir.compiler.checking.partitions import TooLargeError, brute_force
from qgcir.compiler.checking.spot_checks import Check
from qgcir.ir.rows import each_row
from qgcir.targets import lp
from qgcir.targets.cqm import constrained_model
from qgcir.targets.decoding.columns import variable_of
from qgcir.targets.program import Program

_STATES = 8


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
