"""What doubles and annealers can make of a model's exact coefficients."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from qgcir.diagnostics import Diagnostic, error, warning
from qgcir.exact import Rationals, largest, show_number
from qgcir.ir import Model, Terms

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
        for ends in pairs.T:
            fields += couplings.sum_by(ends, terms.size)
        parts, unit = [fields[fields.signs() != 0], couplings], Fraction(1, 4)
    sizes = [abs(part) for part in parts if len(part)]
    if not sizes:
        return Fraction(1), Fraction(1)
    return unit * min(size.min() for size in sizes), unit * max(size.max() for size in sizes)


def finest_weight(model: Model) -> Fraction:
    """The smallest weight of any term. It can hide inside a large coefficient, yet must be felt."""
    return min((abs(block.weights).min() for block in model.blocks), default=Fraction(1))


def check_doubles(model: Model, terms: Terms, paper: bool) -> list[Diagnostic]:
    """Warn if rounding `terms` to doubles could reorder near ties; refuse if it could do more."""
    parts = [Rationals.of([terms.offset]), *(values for _, values in terms.by_degree.values())]
    peak = max(Fraction(largest(part.numerators), part.denominator) for part in parts)
    step = model.step
    # The offset moves every energy alike, so rounding it changes no ground state.
    drift = sum(map(_rounding, parts[1:]), Fraction(0))
    finest = finest_weight(model)
    representable = peak < 1e300 and finest > 1e-290
    if representable and (not drift or 2 * drift < step):
        return []
    if representable and drift < finest * _NEGLIGIBLE:
        message = (
            f"the costs have more digits than a double holds, so a ground state may lie up to "
            f"{float(2 * drift):.1e} above the optimum"
        )
        return [warning("rounding", message, model.problem.span("cost"))]
    whose = "the paper's weights" if paper else "the model's coefficients"
    message = (
        f"{whose} exceed what a double holds: they run from {show_number(finest)} to "
        f"{show_number(peak)}, and a double keeps 53 bits (about 16 digits)"
    )
    remedy = "use -O1, or fewer labels (--labels K)" if paper else "bring the costs closer together"
    raise error("precision", message, model.problem.span(), remedy)


def range_warnings(
    model: Model, extremes: tuple[Fraction, Fraction], paper: bool
) -> list[Diagnostic]:
    least, most = extremes
    spread, hidden = most / least, most / finest_weight(model)
    if max(spread, hidden) <= _WIDE_RANGE:
        return []
    message = f"the Ising coefficients have a dynamic range of {show_number(round(spread))}"
    if hidden > spread:
        message += f", and the largest is {show_number(round(hidden))} times the smallest weight"
    message += "; an annealer resolves about one part in 100"
    remedy = "-O1 needs far smaller weights" if paper else "`qgcc estimate` compares the encodings"
    return [warning("dynamic-range", message, help=remedy)]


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
