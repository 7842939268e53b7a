"""When to name `--tune`. It is said once: of a model, or else of a run on it."""

from __future__ import annotations

from fractions import Fraction

from qgcir.base.diagnostics import Diagnostic
from qgcir.base.exact import show_number
from qgcir.targets.program import Program

_REMEDY = "--tune (in Python, tune=True) gives up the guarantee for far better samples"
# Smaller models with limits on sizes are sampled well enough. Circuits have less room.
_FEWEST_VARIABLES, _FEWEST_QUBITS = 30, 12
# A read is far from the answer if it is worse by this share.
_FAR = Fraction(1, 5)


def advice_on_model(program: Program) -> list[Diagnostic]:
    fewest = _FEWEST_QUBITS if program.options.form == "circuit" else _FEWEST_VARIABLES
    model = program.model
    if not _is_untouched(program) or model.size < fewest or not model.weight_range("size"):
        return []
    message = "a proved penalty on sizes is so heavy that samplers seldom find good answers"
    return [Diagnostic("note", "tune", message, help=_REMEDY)]


def advice_on_reads(
    program: Program, best_read: Fraction | None, answer: Fraction
) -> list[Diagnostic]:
    """`best_read` is the objective of the best feasible read, if there was one."""
    if not _is_untouched(program) or advice_on_model(program):
        return []
    if best_read is None:
        message = "no raw read was feasible, so the answer is classical"
    elif best_read - answer > _FAR * abs(answer):
        found, reached = show_number(best_read), show_number(answer)
        message = f"the best raw read has the objective {found}, far from the answer's {reached}"
    else:
        return []
    return [Diagnostic("note", "tune", message, help=_REMEDY)]


def _is_untouched(program: Program) -> bool:
    """Whether it has penalties, and the user has left their weights to the compiler."""
    options = program.options
    is_chosen = options.tune or program.tuning or options.weights or options.pipeline is not None
    return bool(program.model.reasons) and options.opt > 0 and not is_chosen
