"""How widely a model's coefficients spread, which an annealer has to resolve."""

from __future__ import annotations

from fractions import Fraction

from qgcir.base.diagnostics import Diagnostic, warning
from qgcir.base.exact import show_number
from qgcir.ir import Model, Terms
from qgcir.problems.problem import at_ends
from qgcir.targets.precision import finest_weight

# An annealer resolves about one part in a hundred; twice that is worth a warning.
_WIDE_RANGE = 200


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
