"""What doubles and annealers can make of a model's exact coefficients."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from qgcir.base.diagnostics import Diagnostic, error, warning
from qgcir.base.exact import Rationals, largest, show_number
from qgcir.ir import Guarantee, Model, Role, Terms
from qgcir.problems.problem import at_ends

# An annealer resolves about one part in a hundred; twice that is worth a warning.
_WIDE_RANGE = 200
_DOUBLE_INTEGERS = 2**53
_NEGLIGIBLE = Fraction(1, 10**6)


def ising_extremes(terms: Terms) -> tuple[Fraction, Fraction]:
    """The least and greatest size of a non-zero Ising coefficient; both 1 if there is none.

    The terms must be over spins, or at most quadratic.
    """
    parts = [coefficients for _, coefficients in terms.by_degree.values()]
    unit = Fraction(1)
    if not terms.spin:
        # In quarters, x = (1 + s) / 2 leaves J = Q, and h = 2a + the sum of Q at x.
        (variables, linear), (pairs, couplings) = terms.of_degree(1), terms.of_degree(2)
        fields = (linear * 2).sum_by(variables[:, 0], terms.size)
        fields += at_ends(pairs, couplings, terms.size)
        parts, unit = [fields[fields.signs() != 0], couplings], Fraction(1, 4)
    sizes = [abs(part) for part in parts if len(part)]
    if not sizes:
        return Fraction(1), Fraction(1)
    return unit * min(size.min() for size in sizes), unit * max(size.max() for size in sizes)


def finest_weight(model: Model) -> Fraction:
    """The smallest weight of any term. It can hide inside a large coefficient, yet must be felt."""
    return min((abs(block.weights).min() for block in model.blocks), default=Fraction(1))


def rounded(model: Model, terms: Terms, paper: bool) -> tuple[Model, Fraction, list[Diagnostic]]:
    """The model with the guarantee that doubles leave it, and how far they may lift a ground state.

    Refuses if rounding could undo a penalty, or would blur a typical cost.
    """
    parts = [Rationals.of([terms.offset]), *(values for _, values in terms.by_degree.values())]
    peak = max(Fraction(largest(part.numerators), part.denominator) for part in parts)
    # Two energies can drift in opposite directions. The offset moves them all alike.
    tolerance = 2 * sum(map(_rounding, parts[1:]), Fraction(0))
    finest = finest_weight(model)
    representable = peak < 1e300 and finest > 1e-290
    if representable and (not tolerance or tolerance < model.step):
        return model, Fraction(0), []
    if representable and tolerance < _must_survive(model) * _NEGLIGIBLE:
        message = (
            f"the costs have more digits than a double holds, so a ground state may lie up to "
            f"{float(tolerance):.1e} above the optimum"
        )
        if tolerance >= finest:
            model = model.weakened(Guarantee.FEASIBLE)
            message += ", which is more than the smallest cost"
        remedy = "to avoid this, round the costs, as in `round(weight, 6)`"
        return model, tolerance, [warning("rounding", message, model.problem.span("cost"), remedy)]
    whose = "the paper's weights" if paper else "the model's coefficients"
    message = (
        f"{whose} exceed what a double holds: they run from {show_number(finest)} to "
        f"{show_number(peak)} over {len(terms):,} terms, and a double keeps about 16 digits"
    )
    remedy = "use -O1, or fewer labels (--labels K)" if paper else "bring the costs closer together"
    raise error("precision", message, model.problem.span(), remedy)


def range_warnings(
    model: Model, extremes: tuple[Fraction, Fraction], paper: bool
) -> list[Diagnostic]:
    least, most = extremes
    spread, hidden = most / least, most / finest_weight(model)
    if max(spread, hidden) <= _WIDE_RANGE or not model.size:
        return []
    message = f"the Ising coefficients have a dynamic range of {show_number(round(spread))}"
    if hidden > spread:
        message += f", and the largest is {show_number(round(hidden))} times the smallest weight"
    message += "; an annealer resolves about one part in 100"
    remedy = "-O1 needs far smaller weights" if paper else "`qgcc estimate` compares the encodings"
    return [warning("dynamic-range", message, help=remedy)]


def _must_survive(model: Model) -> Fraction:
    """The least of: a typical cost, each penalty, and each penalty's lead over its bound."""
    costs = [abs(block.weights) for block in model.blocks if block.role == Role.COST]
    sizes = [Rationals.concatenate(costs).median()] if costs else []
    for block in model.blocks:
        if block.role not in (Role.COST, Role.AUXILIARY):
            least = abs(block.weights).min()
            leads = (least - why.bound for why in model.reasons if why.kind == block.penalty)
            sizes += [least, *(lead for lead in leads if lead > 0)]
    return min(sizes, default=Fraction(1))


def _rounding(values: Rationals) -> Fraction:
    """A bound on the summed error of turning `values` into doubles."""
    if values.denominator.bit_count() > 1:
        values = values.reduced()
    if values.denominator.bit_count() == 1:
        if largest(values.numerators) <= _DOUBLE_INTEGERS:
            return Fraction(0)
        sizes = np.abs(values.numerators)
        values = values[sizes // (sizes & -sizes) > _DOUBLE_INTEGERS]
    return abs(values).sum() / _DOUBLE_INTEGERS
