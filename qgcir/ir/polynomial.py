"""Small exact polynomials over numbered slots, and the templates made of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from qgcir.base.exact import Number
from qgcir.base.limits import check_limit

Monomial = tuple[int, ...]


class Polynomial:
    """A multilinear polynomial: slots are bits (x*x = x), or spins (s*s = 1) if `spin`."""

    __slots__ = ("spin", "terms")

    def __init__(
        self,
        terms: Mapping[Any, Number] | Iterable[tuple[Monomial, Number]] = (),
        spin: bool = False,
    ) -> None:
        """Each monomial is an ascending tuple of slots; repeated monomials add up."""
        totals: dict[Monomial, Number] = {}
        for monomial, coefficient in terms.items() if isinstance(terms, Mapping) else terms:
            totals[monomial] = totals.get(monomial, 0) + coefficient
        self.terms = {monomial: total for monomial, total in totals.items() if total}
        self.spin = spin

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    def substitute(self, values: Sequence[Polynomial | Number], spin: bool) -> Polynomial:
        """Put `values[i]` for slot i. The result is over spins if `spin`."""
        terms: list[tuple[Monomial, Number]] = []
        for monomial, coefficient in self.terms.items():
            term = Polynomial({(): coefficient}, spin)
            for slot in monomial:
                term *= values[slot]
            terms += term.terms.items()
        return Polynomial(terms, spin)

    def __call__(self, values: Sequence[int]) -> Number:
        return sum(
            coefficient * math.prod(values[slot] for slot in monomial)
            for monomial, coefficient in self.terms.items()
        )

    def __add__(self, other: Polynomial | Number) -> Polynomial:
        return Polynomial([*self.terms.items(), *self._lifted(other).terms.items()], self.spin)

    def __mul__(self, other: Polynomial | Number) -> Polynomial:
        combine = set.symmetric_difference if self.spin else set.union
        theirs = self._lifted(other).terms.items()
        return Polynomial(
            (
                (tuple(sorted(combine(set(left), right))), ours * coefficient)
                for left, ours in self.terms.items()
                for right, coefficient in theirs
            ),
            self.spin,
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Polynomial | Number) -> Polynomial:
        return self + -other

    def __rsub__(self, other: Number) -> Polynomial:
        return -self + other

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        return (self.terms, self.spin) == (other.terms, other.spin)

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        text = ""
        for monomial in sorted(self.terms, key=lambda monomial: (len(monomial), monomial)):
            coefficient = Fraction(self.terms[monomial])
            words = [f"{'s' if self.spin else 'x'}{slot}" for slot in monomial]
            if abs(coefficient) != 1 or not words:
                words.insert(0, str(abs(coefficient)))
            text += (" - " if coefficient < 0 else " + ") + " ".join(words)
        return text.removeprefix(" + ").strip() or "0"

    def _lifted(self, other: Polynomial | Number) -> Polynomial:
        if not isinstance(other, Polynomial):
            return Polynomial({(): other}, self.spin)
        if other.spin != self.spin:
            raise ValueError("cannot combine a polynomial over bits with one over spins")
        return other


def slots(count: int, spin: bool = False) -> list[Polynomial]:
    """The slots 0..count-1, to write polynomials with: `x, y = slots(2); 1 - x * y`."""
    return [Polynomial({(slot,): 1}, spin) for slot in range(count)]


def total(parts: Iterable[Polynomial]) -> Polynomial:
    """The sum of polynomials over bits, in linear time."""
    return Polynomial(term for part in parts for term in part.terms.items())


@dataclass(frozen=True)
class Template:
    """A product of polynomials over `width` slots, expanded only when that is asked for.

    `kind` and `arguments` name a shape that later passes can exploit: see `shapes`.
    """

    width: int
    factors: tuple[Polynomial, ...]
    kind: str = ""
    arguments: tuple[int, ...] = ()

    @classmethod
    def of(cls, width: int, *factors: Polynomial) -> Template:
        return cls(width, factors)

    @property
    def size_bound(self) -> int:
        """No fewer than the terms of the expansion."""
        return min(math.prod(len(factor.terms) for factor in self.factors), 1 << self.width)

    @property
    def degree_bound(self) -> int:
        """No less than the degree of the expansion."""
        return min(sum(factor.degree for factor in self.factors), self.width)

    @cached_property
    def polynomial(self) -> Polynomial:
        check_limit("template-terms", self.size_bound, advice="use fewer labels")
        product = self.factors[0]
        for factor in self.factors[1:]:
            product *= factor
        return product

    def __call__(self, values: Sequence[int]) -> Number:
        return math.prod(factor(values) for factor in self.factors)

    def converted(self, spin: bool) -> Template:
        """The same values over the other kind of slot, with s = 2x - 1."""
        values = [(1 + v) * Fraction(1, 2) if spin else 2 * v - 1 for v in slots(self.width, spin)]
        factors = tuple(factor.substitute(values, spin) for factor in self.factors)
        return Template(self.width, factors, self.kind, self.arguments)
