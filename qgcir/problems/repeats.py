"""Edges that are listed more than once: whether their values agree, and what `--merge` does."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qgcir.base.diagnostics import Span, error, suggest
from qgcir.base.exact import DOUBLE_INTEGERS, Array, Rationals, show_number
from qgcir.base.options import MERGES
from qgcir.problems.attributes import Truths

# Shares of a value, or of the largest in its column, that arithmetic in floats may have lost.
_DOUBLE_ERROR = Fraction(1, 10**12)
_SINGLE_ERROR = Fraction(1, 10**6)
_CANCELLATION_ERROR = Fraction(1, 10**14)
# Every reader ends in `build_graph`, which looks here, so that none has to pass the rule on.
_rule: ContextVar[str | None] = ContextVar("merge", default=None)


@dataclass(frozen=True, eq=False)
class Repeats:
    """How many times each edge is listed, and each vertex's loops added up.

    `vertices` are the ends of one repeated edge or loop, and `span` is where it is repeated.
    """

    counts: Array
    loops: Rationals
    vertices: tuple[int, int]
    span: Span | None


def first_disagreement(values: Rationals, these: Array, those: Array) -> int | None:
    """The first i at which entries `these[i]` and `those[i]` differ by more than rounding."""
    unequal = np.flatnonzero(values.numerators[these] != values.numerators[those])
    if not len(unequal):
        return None
    ours, theirs = values[these[unequal]], values[those[unequal]]
    is_close = (abs(ours - theirs) - abs(ours) * _DOUBLE_ERROR).signs() <= 0
    largest = abs(values).max()
    # Whole numbers that a double holds were not rounded, however close they are.
    if largest * _DOUBLE_ERROR >= 1:
        is_close &= ~(_is_exact_integer(ours) & _is_exact_integer(theirs))
    for at in np.flatnonzero(~is_close).tolist():
        if not _is_float_noise(ours.at(at), theirs.at(at), largest):
            return int(unequal[at])
    return None


def show_apart(first: Fraction, second: Fraction) -> tuple[str, str]:
    """Two different numbers, with enough digits to tell them apart."""
    if show_number(first) != show_number(second):
        return show_number(first), show_number(second)
    if all(1e-300 < abs(number) < 1e300 for number in (first, second)):
        return f"{float(first):.16g}", f"{float(second):.16g}"
    return str(first), str(second)


def _is_exact_integer(values: Rationals) -> Array:
    return np.array([v.denominator == 1 and abs(v) <= DOUBLE_INTEGERS for v in values.tolist()])


def _is_float_noise(first: Fraction, second: Fraction, largest: Fraction) -> bool:
    """Whether they are computed floats: neighbours in single precision, or lost in cancellation."""
    if max(abs(first), abs(second)) > 1e30 or first.denominator == second.denominator == 1:
        return False
    doubles = float(first), float(second)
    if all(float(f"{double:.11e}") == double for double in doubles):
        return False
    gap = abs(first - second)
    if all(float(np.float32(double)) == double for double in doubles):
        return gap <= abs(first) * _SINGLE_ERROR
    return gap <= largest * _CANCELLATION_ERROR and gap <= _SINGLE_ERROR


@contextmanager
def merging(rule: str | None) -> Iterator[None]:
    """Build graphs by this rule inside a `with` block. A rule that is in force already stays."""
    if rule is not None and not (isinstance(rule, str) and rule in MERGES):
        remedy = suggest(str(rule), MERGES)
        raise error("options", f"`{rule}` is no way to merge edges", help=remedy)
    token = _rule.set(_rule.get() or rule)
    try:
        yield
    finally:
        _rule.reset(token)


def is_merging() -> bool:
    return _rule.get() is not None


def merged(attributes: dict[str, Rationals], keys: Array) -> dict[str, Rationals]:
    """The attributes, with each entry's numbers merged with those of all that share its key."""
    if not len(keys):
        return attributes
    distinct, groups = np.unique(keys, return_inverse=True)
    columns = {"weight": Rationals.full(len(keys), 1), **attributes}
    for name, values in columns.items():
        if not isinstance(values, Truths):
            columns[name] = _by_rule(values, groups, len(distinct))[groups]
    return columns


def _by_rule(values: Rationals, groups: Array, count: int) -> Rationals:
    rule = _rule.get()
    if rule == "sum":
        return values.sum_by(groups, count)
    if rule == "mean":
        return (
            values.sum_by(groups, count) * Rationals(np.bincount(groups)).reciprocal()
        ).reduced()
    signed = values if rule == "max" else -values
    highest = (signed - signed.min()).max_by(groups, count) + signed.min()
    return highest if rule == "max" else -highest
