"""What is left of the guarantee once a model's exact coefficients are doubles.

The *drift* of some terms is the most that rounding them can change the difference between two
energies. Below the model's step it changes no ground state. Below its margin, it breaks no rule.
An annealer resolves far less than a double, so a wide *dynamic range* draws a warning too.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qgcir.base.diagnostics import Diagnostic, error, warning
from qgcir.base.exact import DOUBLE_INTEGERS, Rationals, largest, show_number
from qgcir.ir import Guarantee, Model, Role, Stage, Terms, expand
from qgcir.problems.problem import at_ends

_NEGLIGIBLE = Fraction(1, 10**6)
_SMALLEST_DOUBLE = Fraction(1, 2**1074)
# An annealer resolves about one part in a hundred; twice that is worth a warning.
_WIDE_RANGE = 200


@dataclass(frozen=True)
class _Verdict:
    """The best `guarantee` that is left, with ground states lifted by up to `drift`."""

    guarantee: Guarantee
    drift: Fraction


@dataclass(frozen=True, eq=False)
class _Judge:
    """Weighs a drift against the sizes in a model, each of which is found at most once."""

    model: Model

    def verdict(self, drift: Fraction) -> _Verdict | None:
        if not drift or drift < self.model.step:
            return _Verdict(Guarantee.OPTIMAL, Fraction(0))
        if drift >= self._must_survive * _NEGLIGIBLE:
            return None
        return _Verdict(Guarantee.FEASIBLE if drift >= self.finest else Guarantee.OPTIMAL, drift)

    def in_range(self, terms: Terms) -> bool:
        return _peak(terms) < 1e300 and self.finest > 1e-290

    @cached_property
    def finest(self) -> Fraction:
        return finest_weight(self.model)

    @cached_property
    def _must_survive(self) -> Fraction:
        """The least of a typical cost, the margin, and any other weight but an auxiliary's."""
        blocks = self.model.blocks
        costs = [abs(block.weights) for block in blocks if block.role == Role.COST]
        sizes = [Rationals.concatenate(costs).median()] if costs else []
        sizes += [abs(b.weights).min() for b in blocks if b.role not in (Role.COST, Role.AUXILIARY)]
        if self.model.margin:
            sizes.append(self.model.margin)
        return min(sizes, default=Fraction(1))


def rounded(model: Model, terms: Terms, paper: bool) -> tuple[Model, Fraction, list[Diagnostic]]:
    """The model with the guarantee that doubles leave it, and how far they may lift an objective.

    That tolerance also covers the terms in the other basis, unless those would cost the guarantee
    or are slow to expand; `check_form` then decides. Refuses if rounding could undo a penalty.
    """
    drift = _drift(_coefficients(terms))
    if model.circuit:
        drift = max(drift, _drift([model.circuit.coefficients]))
    judge = _Judge(model)
    verdict = judge.verdict(drift) if judge.in_range(terms) else None
    if verdict is None:
        whose = "the paper's weights" if paper else "the model's coefficients"
        remedy = (
            "use -O1, or fewer labels (--labels K)" if paper else "bring the costs closer together"
        )
        if any(limit.attribute for limit in model.problem.sizes):
            remedy += ", or round the sizes to fewer digits, as in `size(ceil(price / 100))`"
        raise error("precision", _too_wide(whose, model, terms), model.problem.span(), remedy)
    drift = verdict.drift
    if model.stage != Stage.CONSTRAINTS:  # That is never handed out over spins.
        drift = max(drift, _drift_in_other_basis(judge, terms, verdict))
    if not drift:
        return model, drift, []
    tolerance = drift / model.scale
    message = (
        f"the costs have more digits than a double holds, so a ground state may lie up to "
        f"{float(tolerance):.1e} above the optimum"
    )
    if verdict.guarantee != Guarantee.OPTIMAL:
        message += ", which is more than the smallest cost"
    remedy = "to avoid this, round the costs, as in `round(weight, 6)`"
    caution = warning("rounding", message, model.problem.span("cost"), remedy)
    return model.weakened(verdict.guarantee), tolerance, [caution]


def check_form(model: Model, terms: Terms, tolerance: Fraction) -> None:
    """Refuse to hand `terms` out if rounding them could pass the `tolerance` that was reported."""
    drift = _drift(_coefficients(terms))
    # The steps of the two bases differ, and each is a true one.
    kept = drift <= tolerance * model.scale or any(
        drift < form.step for form in (model.over_bits(), model.over_spins())
    )
    if not kept or not _Judge(model).in_range(terms):
        basis, targets = ("spins", "ising") if terms.spin else ("bits", "dwave or hubo")
        message = _too_wide(f"over {basis}, the coefficients", model, terms)
        remedy = f"use the target's own form, or compile for the target {targets}"
        raise error("precision", message, model.problem.span(), remedy)


def finest_weight(model: Model) -> Fraction:
    """The smallest weight of any term. It can hide inside a large coefficient, yet must be felt."""
    return min((abs(block.weights).min() for block in model.blocks), default=Fraction(1))


def _drift_in_other_basis(judge: _Judge, terms: Terms, own: _Verdict) -> Fraction:
    """What to add to the tolerance for the sake of the other basis: 0 if nothing would do."""
    # A product of d spins is 3^d in all over bits; a product of bits is 1 in all over spins.
    growth = 3 if terms.spin else 1
    total = sum(growth**degree * abs(part).sum() for degree, (_, part) in terms.by_degree.items())
    at_most = Fraction(2 * total, DOUBLE_INTEGERS)
    if at_most * math.lcm(*(part.denominator for part in _coefficients(terms))) < 1:
        return Fraction(0)
    other = judge.verdict(at_most)
    if other and (not other.drift or (own.drift and other.guarantee == own.guarantee)):
        return other.drift
    # The bound is too loose to settle it, so the terms themselves must.
    if terms.degree > 2:
        return Fraction(0)
    converted = judge.model.over_bits() if terms.spin else judge.model.over_spins()
    other = judge.verdict(_drift(_coefficients(expand(converted))))
    return other.drift if other and other.guarantee == own.guarantee else Fraction(0)


def _coefficients(terms: Terms) -> list[Rationals]:
    return [part for _, part in terms.by_degree.values()]


def _peak(terms: Terms) -> Fraction:
    sizes = (Fraction(largest(part.numerators), part.denominator) for part in _coefficients(terms))
    return max([abs(terms.offset), *sizes])


def _too_wide(subject: str, model: Model, terms: Terms) -> str:
    finest, peak = show_number(finest_weight(model)), show_number(_peak(terms))
    return (
        f"{subject} exceed what a double holds: they run from {finest} to "
        f"{peak} over {len(terms):,} terms, and a double keeps about 16 digits"
    )


def _drift(parts: Iterable[Rationals]) -> Fraction:
    # Two energies can move in opposite directions. The offset moves them all alike.
    return 2 * sum(map(_rounding, parts), Fraction(0))


def _rounding(values: Rationals) -> Fraction:
    """A bound on the summed error of turning `values` into doubles."""
    underflow = len(values) * _SMALLEST_DOUBLE if values.denominator >> 1000 else Fraction(0)
    if values.denominator.bit_count() > 1:
        values = values.reduced()
    if values.denominator.bit_count() == 1:
        if largest(values.numerators) <= DOUBLE_INTEGERS:
            return underflow
        values = values[values.signs() != 0]
        sizes = np.abs(values.numerators)
        values = values[sizes // (sizes & -sizes) > DOUBLE_INTEGERS]
    return underflow + abs(values).sum() / DOUBLE_INTEGERS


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
