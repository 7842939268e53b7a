"""Exact rational numbers, singly and as NumPy-backed vectors."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from qgcir.base.diagnostics import error
from qgcir.base.limits import MAX_NUMBER_BITS

Array: TypeAlias = npt.NDArray[Any]
Number: TypeAlias = int | Fraction

# Every whole number up to this one is a double.
DOUBLE_INTEGERS = 2**53
_INT64_ROOM = 2**62
_MAX_DIGITS = 1000
_NUMBER = re.compile(r"[+-]?(?:\d+/\d+|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?(\d+))?)", re.ASCII)


def parse_number(text: str) -> Fraction:
    """`0.1`, `-2e3` or `1/3`, exactly. Raises ValueError, with the cause, for anything else."""
    if len(text) > 3 * _MAX_DIGITS:
        raise ValueError(f"`{text[:20]}...` is longer than {3 * _MAX_DIGITS:,} characters")
    match = _NUMBER.fullmatch(text)
    if not match:
        raise ValueError(f"`{text[:40]}` is not a number")
    if match[1] and int(match[1]) > _MAX_DIGITS:
        raise ValueError(f"the exponent of `{text[:40]}` is past the limit of {_MAX_DIGITS:,}")
    try:
        return Fraction(text)
    except ZeroDivisionError:
        raise ValueError(f"`{text[:40]}` divides by zero") from None


def to_fraction(value: object) -> Fraction:
    """A Python or NumPy number, exactly; a float counts as the decimal that it prints as."""
    if isinstance(value, Integral | np.bool_):
        return Fraction(int(value))
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal | str):
        return parse_number(str(value).strip())
    raise ValueError(f"`{str(value)[:40]}` is not a number")


def plain_number(value: Number) -> int | float:
    """For reports: an int if whole, else the nearest float (an int again past a float's range)."""
    return float(value) if value.denominator > 1 and -1e300 < value < 1e300 else round(value)


def show_number(value: Number | float) -> str:
    """A short form for people, even of numbers that no float holds."""
    number = Fraction(value)
    if number.denominator == 1 and abs(number) < 10**12:
        return f"{int(number):,}"
    if 1e-300 < abs(number) < 1e300:
        return f"{float(number):.7g}"
    return f"{Decimal(number.numerator) / number.denominator:.3e}"


def common_step(values: Iterable[Number]) -> Fraction:
    """The largest number of which all `values` are whole multiples; 0 if they are all zero."""
    numbers = list(values)
    return Fraction(
        math.gcd(*(number.numerator for number in numbers)),
        math.lcm(*(number.denominator for number in numbers)),
    )


def largest(integers: Array) -> int:
    """The largest magnitude in an integer array; 0 if it is empty."""
    return max(int(integers.max()), -int(integers.min())) if integers.size else 0


def is_table(table: Array, width: int) -> bool:
    return isinstance(table, np.ndarray) and table.dtype.kind == "i" and table.shape[1:] == (width,)


def within(values: Array, low: int, high: int) -> bool:
    return not values.size or bool(low <= values.min() and values.max() < high)


def widen(integers: Array, reach: int) -> Array:
    """`integers` in a type that holds values up to `reach`: int64, or Python integers."""
    return integers.astype(np.int64 if reach < _INT64_ROOM else object, copy=False)


def times(integers: Array, factor: int) -> Array:
    """`integers * factor` without overflow."""
    if factor == 1:
        return integers
    return widen(integers, max(1, largest(integers)) * max(1, abs(factor))) * factor


@dataclass(frozen=True, eq=False)
class Rationals:
    """A vector of exact numbers: integer numerators over one positive denominator.

    Arithmetic is elementwise, takes another vector or one number, and never overflows.
    To compare, use `floats()`, or `(x - y).signs()` where it must be exact.
    """

    numerators: Array
    denominator: int = 1

    @classmethod
    def of(cls, values: Iterable[Number]) -> Rationals:
        """From integers and fractions."""
        numbers = list(values)
        denominator = _common_multiple({number.denominator for number in numbers})
        whole = [number.numerator * (denominator // number.denominator) for number in numbers]
        numerators = np.array(whole, dtype=object)
        return cls(widen(numerators, largest(numerators)), denominator)

    @classmethod
    def full(cls, size: int, value: Number | float) -> Rationals:
        """One value, so many times."""
        value = to_fraction(value)
        dtype = np.int64 if abs(value.numerator) < _INT64_ROOM else object
        return cls(np.full(size, value.numerator, dtype=dtype), value.denominator)

    @classmethod
    def concatenate(cls, parts: Sequence[Rationals]) -> Rationals:
        denominator = _common_multiple(part.denominator for part in parts)
        scaled = [part.over(denominator) for part in parts]
        return cls(np.concatenate([np.zeros(0, np.int64), *scaled]), denominator)

    def __len__(self) -> int:
        return len(self.numerators)

    def __getitem__(self, selection: Array | slice) -> Rationals:
        return Rationals(self.numerators[selection], self.denominator)

    def at(self, index: int) -> Fraction:
        return Fraction(int(self.numerators[index]), self.denominator)

    def tolist(self) -> list[Fraction]:
        return [Fraction(numerator, self.denominator) for numerator in self.numerators.tolist()]

    def floats(self) -> Array:
        """The nearest doubles. Raises OverflowError past their range."""
        if max(largest(self.numerators), self.denominator) <= DOUBLE_INTEGERS:
            return self.numerators.astype(np.float64) / self.denominator
        return np.array([top / self.denominator for top in self.numerators.tolist()], np.float64)

    def over(self, denominator: int) -> Array:
        """The numerators over a multiple of this vector's denominator."""
        return times(self.numerators, denominator // self.denominator)

    def reduced(self) -> Rationals:
        """The same numbers over the smallest denominator."""
        divisor = math.gcd(self._numerator_gcd(), self.denominator)
        numerators = widen(self.numerators, max(largest(self.numerators), divisor)) // divisor
        return Rationals(widen(numerators, largest(numerators)), self.denominator // divisor)

    def step(self) -> Fraction:
        """The largest number of which every entry is a whole multiple; 0 if all are zero."""
        return Fraction(self._numerator_gcd(), self.denominator)

    def sum(self) -> Fraction:
        values = self.numerators
        if values.dtype != object:
            values = widen(values, largest(values) * len(self))
        return Fraction(int(values.sum()), self.denominator)

    def min(self) -> Fraction:
        return Fraction(int(self.numerators.min()), self.denominator)

    def max(self) -> Fraction:
        return Fraction(int(self.numerators.max()), self.denominator)

    def median(self) -> Fraction:
        """The middle entry by size, or the lower of two."""
        middle = (len(self) - 1) // 2
        return Fraction(int(np.partition(self.numerators, middle)[middle]), self.denominator)

    def sum_by(self, groups: Array, count: int) -> Rationals:
        """The total of each of `count` groups, where entry i belongs to `groups[i]`."""
        values = widen(self.numerators, largest(self.numerators) * len(self))
        totals = np.zeros(count, dtype=values.dtype)
        np.add.at(totals, groups, values)
        return Rationals(totals, self.denominator)

    def max_by(self, groups: Array, count: int) -> Rationals:
        """Like `sum_by`, for the largest entry of each group, and at least 0."""
        peaks = np.zeros(count, dtype=self.numerators.dtype)
        np.maximum.at(peaks, groups, self.numerators)
        return Rationals(peaks, self.denominator)

    def repeat(self, count: int) -> Rationals:
        return Rationals(np.repeat(self.numerators, count), self.denominator)

    def signs(self) -> Array:
        """-1, 0 or 1 for each entry."""
        return (self.numerators > 0).astype(np.int8) - (self.numerators < 0)

    def maximum(self, other: Rationals | Number) -> Rationals:
        ours, theirs, denominator = self._aligned(other)
        return Rationals(np.maximum(ours, theirs), denominator)

    def minimum(self, other: Rationals | Number) -> Rationals:
        ours, theirs, denominator = self._aligned(other)
        return Rationals(np.minimum(ours, theirs), denominator)

    def where(self, keep: Array, other: Rationals | Number) -> Rationals:
        """This vector's entries where `keep` holds, and `other` elsewhere."""
        ours, theirs, denominator = self._aligned(other)
        return Rationals(np.where(keep, ours, theirs), denominator)

    def divided_up(self, divisors: Array | int) -> Rationals:
        """Each entry over a positive integer, rounded up so that the denominator stays."""
        return Rationals(-(-self.numerators // divisors), self.denominator)

    def rounded_up(self, step: Fraction) -> Rationals:
        """Each entry raised to a whole multiple of `step`."""
        scaled = self * (1 / step)
        numerators = widen(scaled.numerators, max(largest(scaled.numerators), scaled.denominator))
        return Rationals(-(-numerators // scaled.denominator)) * step

    def reciprocal(self) -> Rationals:
        """One over each entry. Raises ZeroDivisionError if any is zero."""
        distinct, positions = np.unique(self.numerators, return_inverse=True)
        return Rationals.of(Fraction(self.denominator, top) for top in distinct.tolist())[positions]

    def __neg__(self) -> Rationals:
        return Rationals(-self.numerators, self.denominator)

    def __abs__(self) -> Rationals:
        return Rationals(np.abs(self.numerators), self.denominator)

    def __add__(self, other: Rationals | Number) -> Rationals:
        ours, theirs, denominator = self._aligned(other)
        reach = largest(ours) + largest(theirs)
        return Rationals(widen(ours, reach) + widen(theirs, reach), denominator)

    def __sub__(self, other: Rationals | Number) -> Rationals:
        return self + -other

    def __mul__(self, other: Rationals | Number) -> Rationals:
        denominator = self.denominator * other.denominator
        if not isinstance(other, Rationals):
            return Rationals(times(self.numerators, other.numerator), denominator)
        reach = max(1, largest(self.numerators)) * max(1, largest(other.numerators))
        product = widen(self.numerators, reach) * widen(other.numerators, reach)
        return Rationals(product, denominator)

    def _aligned(self, other: Rationals | Number) -> tuple[Array, Array, int]:
        vector = other if isinstance(other, Rationals) else Rationals.full(1, other)
        denominator = math.lcm(self.denominator, vector.denominator)
        return self.over(denominator), vector.over(denominator), denominator

    def _numerator_gcd(self) -> int:
        # A gcd is slow per entry, and a short prefix usually settles it.
        prefix = math.gcd(*self.numerators[:64].tolist())
        if prefix == 1 or len(self) <= 64:
            return prefix
        rest = self.numerators[self.numerators != self.numerators[0]]
        return math.gcd(prefix, abs(int(np.gcd.reduce(rest, initial=0))))


def _common_multiple(denominators: Iterable[int]) -> int:
    multiple = 1
    for denominator in denominators:
        multiple = math.lcm(multiple, denominator)
        if multiple.bit_length() > MAX_NUMBER_BITS:
            raise error(
                "limit",
                f"exact arithmetic needs a denominator past the limit of {MAX_NUMBER_BITS:,} bits",
                help="round the numbers, or divide by fewer distinct values",
            )
    return multiple
