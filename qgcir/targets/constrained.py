"""What the targets that keep constraints ask of the options and the model, and what they report."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from qgcir.base.diagnostics import Diagnostic, error, warning
from qgcir.base.exact import Rationals, largest, plain_number, show_number
from qgcir.base.options import Options
from qgcir.ir import Model, Stage, Terms
from qgcir.ir.rows import UNIT, is_linear
from qgcir.targets.program import Program

# HiGHS reads a cost from the first of these on as infinite, and refuses a row that has the second.
_INFINITE_COST = 10**20
_INFINITE_ENTRY = 10**15
# Solvers take values within about one part in this many for equal.
_RESOLUTION = 10**6
# CBC looks for no solution that gains less than the first, which matters to costs under the second.
_CBC_INCREMENT, _SMALL_COST = Fraction(1, 10**5), Fraction(1, 10**3)


def check_options(target: str, options: Options) -> None:
    """Refuse the choices that concern only penalties, other encodings or circuits."""
    for given, flag, cause in (
        (options.opt == 0, "-O0", "the paper's models have penalties; use -O1 or -O2"),
        (options.weights, "--weight", "it has constraints in the place of penalties"),
        (options.tune, "--tune", "it has constraints in the place of penalties"),
        (options.quadratize, "--quadratize", "it has no terms of higher degree"),
        (options.count == "lexicographic", "--count lexicographic", "it counts labels exactly"),
        (options.synthesis, "--synthesis", "it is no circuit"),
        (options.ancillas, "--ancillas", "it is no circuit"),
        (
            options.encoding not in (None, "auto", "one-hot"),
            f"--encoding {options.encoding}",
            "it is always one-hot, in which the constraints are linear",
        ),
    ):
        if given:
            raise error("options", f"the target {target} takes no {flag}", help=cause)


def check_model(model: Model, target: str) -> None:
    """Refuse a model whose constraints are gone, or are not linear."""
    if model.stage != Stage.CONSTRAINTS:
        message = f"the target {target} takes constraints, but this is at the {model.stage} stage"
        remedy = "use `constrain{scheme=one-hot},ceiling,linear-constraints`, and not `encode`"
        raise error("pipeline", message, help=remedy)
    for constraint in model.constraints:
        if not is_linear(constraint):
            message = (
                f"the target {target} takes linear constraints, and `{constraint.kind}` is not"
            )
            raise error("pipeline", message, help="run `linear-constraints` after `ceiling`")
    if not model.size:
        message = f"the target {target} takes no model without variables"
        raise error("pipeline", message, help="run `linear-constraints`, which adds one")


def check_linear(program: Program) -> None:
    """Refuse what an LP file cannot hold, or what its readers would take for infinite."""
    if program.terms.degree > 1:
        message = f"the target lp takes a linear objective, not degree {program.terms.degree}"
        raise error("pipeline", message, help="end the pipeline with `linear-objective`")
    if program.terms.offset and all(rows.kind != UNIT for rows in program.rows):
        message = "the target lp needs a variable to carry the objective's constant"
        raise error("pipeline", message, help="end the pipeline with `linear-objective`")
    peak = max(abs(program.terms.offset), _extremes(program.terms)[1])
    for size, most, what, part in (
        (peak, _INFINITE_COST, "costs", "cost"),
        (_largest_entry(program), _INFINITE_ENTRY, "sizes", "size"),
    ):
        if size >= most or float(size) >= most:
            message = f"the {what} reach {show_number(size)}, which LP solvers take for infinite"
            remedy = f"state the {what} in a larger unit, and round them"
            raise error("precision", message, program.problem.span(part), remedy)


def tolerance_warnings(program: Program) -> Iterator[Diagnostic]:
    """The model is exact, but a solver is not: warn where it may not tell a difference."""
    (least, most), step = _extremes(program.terms), _costs(program.terms).step()
    if least * _RESOLUTION < max(Fraction(1), most):
        message = (
            f"the costs run from {show_number(least)} to {show_number(most)}, and a solver may "
            "ignore those below a millionth, or below a millionth of the largest"
        )
        remedy = "scale or round the costs, or tighten the solver's tolerances"
        yield warning("solver-tolerance", message, program.problem.span("cost"), remedy)
    elif program.target == "lp" and least < _SMALL_COST and step <= _CBC_INCREMENT:
        message = (
            f"objectives may differ by only {show_number(step)}, "
            "and CBC calls a solution optimal if none is 0.00001 better"
        )
        remedy = "scale the costs up, or lower CBC's `increment`"
        yield warning("solver-tolerance", message, program.problem.span("cost"), remedy)
    if (entry := _largest_entry(program)) >= _RESOLUTION:
        message = (
            f"the sizes reach {entry:,} times their common unit, so a solver may take a part that "
            "just misses a limit for one that meets it"
        )
        remedy = "round the sizes; decoding checks the limits exactly"
        yield warning("solver-tolerance", message, program.problem.span("size"), remedy)


def constraint_report(program: Program) -> dict[str, Any]:
    """No annealer sees these models, so the range is that of the objective as it stands."""
    least, most = _extremes(program.terms)
    count = sum(len(rows.values) for rows in program.rows)
    return {"constraints": count, "dynamic_range": plain_number(most / least)}


def _costs(terms: Terms) -> Rationals:
    return Rationals.concatenate([values for _, values in terms.by_degree.values()])


def _extremes(terms: Terms) -> tuple[Fraction, Fraction]:
    sizes = abs(_costs(terms))
    return (sizes.min(), sizes.max()) if len(sizes) else (Fraction(1), Fraction(1))


def _largest_entry(program: Program) -> int:
    return max((largest(rows.matrix.data) for rows in program.rows), default=0)
