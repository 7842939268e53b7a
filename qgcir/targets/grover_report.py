"""What an oracle takes, counted on its gates, beside the generic one for the same problem."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from qgcir.base.diagnostics import QgcError
from qgcir.base.exact import plain_number
from qgcir.base.limits import limit, raised_limits
from qgcir.circuits.oracles.costs import Scale
from qgcir.circuits.oracles.generic import GenericOracle
from qgcir.ir import Model, expand
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.planning import as_passes
from qgcir.problems.bounds import greedy_labelling
from qgcir.targets.program import Program

# Past so many terms, the comparison would take longer than the oracle does.
_GENERIC_TERMS = 500_000


def oracle_report(program: Program) -> dict[str, Any]:
    oracle = program.required_oracle()
    scale, circuit = oracle.scale, oracle.widest
    try:
        with raised_limits(terms=min(limit("terms"), _GENERIC_TERMS)):
            generic = generic_oracle(program).counts()
    except QgcError as failure:
        if failure.diagnostic.code != "limit":
            raise
        generic = None
    return {
        "qubits": circuit.qubits,
        "ancillas": circuit.ancillas(program.model.size),
        "cnots": circuit.cnots,
        "two_qubit_gates": circuit.two_qubit_gates,
        "two_qubit_depth": circuit.two_qubit_depth,
        "gates": len(circuit.gates),
        "generic": generic,
        "objective_range": [plain_number(scale.objective(end)) for end in (0, scale.span)],
        "objective_step": plain_number(scale.step),
        "threshold": plain_number(default_threshold(program, scale)),
    }


def generic_oracle(program: Program) -> GenericOracle:
    """That of the model with penalties, after the same bounds, presolve and rounding."""
    model = program.model
    on_labels = Model(
        model.problem,
        model.labels,
        pins=model.pins,
        banned=model.banned,
        least_labels=model.least_labels,
    )
    penalized = run_passes(as_passes(f"encode{{scheme={model.scheme}}},ceiling"), on_labels).model
    return GenericOracle(penalized, expand(penalized))


def default_threshold(program: Program, scale: Scale) -> Fraction:
    """Just above a greedy labelling, so that an optimum is marked; failing that, above all."""
    problem, level = program.problem, scale.span + 1
    greedy = greedy_labelling(problem)[None]
    if not problem.violations(greedy)[0]:
        known = problem.objectives(greedy).at(0) + program.tolerance
        level = min(level, math.floor((known - scale.least) / scale.step) + 1)
    return scale.objective(level)
