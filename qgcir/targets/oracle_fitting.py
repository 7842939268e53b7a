"""What the target `grover` asks of the options and of the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qgcir.base.diagnostics import error
from qgcir.base.options import Options
from qgcir.circuits.oracles.arithmetic import check_steps
from qgcir.ir import Charge, Model
from qgcir.pipeline import Pass

_NO_PENALTIES = "its oracle tests the rules, and has no penalties"
_ANY_MACHINE = "the oracle is in CX and one-qubit gates, for Qiskit's `transpile` to fit"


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
