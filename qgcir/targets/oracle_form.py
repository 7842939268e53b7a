"""What the target `grover` asks of the options and the model, and what its oracle takes.

That is counted on its gates, and shown beside the generic oracle for the same problem.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from qgcir.base.diagnostics import QgcError, error
from qgcir.base.exact import plain_number
from qgcir.base.limits import limit, raised_limits
from qgcir.base.options import Options
from qgcir.circuits.oracles.arithmetic import check_steps
from qgcir.circuits.oracles.costs import Scale
from qgcir.circuits.oracles.generic import GenericOracle
from qgcir.ir import Charge, Model, expand
from qgcir.pipeline import Pass
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.planning import as_passes
from qgcir.problems.bounds import greedy_labelling
from qgcir.targets.program import Program

_NO_PENALTIES = "its oracle tests the rules, and has no penalties"
_ANY_MACHINE = "the oracle is in CX and one-qubit gates, for Qiskit's `transpile` to fit"
# Past so many terms, the comparison would take longer than the oracle does.
_GENERIC_TERMS = 500_000


def check_options(options: Options) -> None:
    """Refuse the choices that concern only penalties or QAOA."""
    for given, flag, cause in (
        (options.opt == 0, "-O0", f"{_NO_PENALTIES}; use -O1 or -O2"),
        (options.weights, "--weight", _NO_PENALTIES),
        (options.tune, "--tune", _NO_PENALTIES),
        (options.quadratize, "--quadratize", "its oracle takes tests of any degree"),
        (options.count == "lexicographic", "--count lexicographic", "it counts labels exactly"),
        (options.synthesis, "--synthesis", "that is for the cost layer of QAOA"),
        (options.mixer, "--mixer", "that is for QAOA; here every code reads as a label"),
        (options.ancillas, "--ancillas", "its oracle takes the ancillas that it needs"),
        *((True, f"--{name}", _ANY_MACHINE) for name in options.for_devices),
    ):
        if given:
            raise error("options", f"the target grover takes no {flag}", help=cause)


def fitted(model: Model, passes: Sequence[Pass]) -> Model:
    """The oracle reads the problem and the registers, so it would miss a later pass's work."""
    if not passes or passes[-1].name != "constrain" or getattr(passes[-1], "spare", "") == "open":
        message = "the target grover takes a pipeline that ends in `constrain`, with no open codes"
        raise error("pipeline", message, help="give it only passes on labels before that")
    problem, width = model.problem, model.registers.shape[1]
    tests = len(problem.open_costs.pairs) + len(problem.different) + len(problem.spanning_same)
    tests += (len(problem.tabled_pairs) * model.labels + len(problem.vertex_costs)) // 2
    if problem.sizes or problem.exact or (problem.counts_labels and model.labels > problem.paid):
        tests += problem.size * (model.labels if model.code.binary else 1)
    # About the least that they take, to refuse before they are built.
    check_steps(4 * tests * (width if model.code.binary else width**2))
    return replace(model, charge=Charge.EXACT)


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
