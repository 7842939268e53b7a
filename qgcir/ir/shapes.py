"""The named templates. A pass that sees one of these kinds may rely on its slots' meaning."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from qgcir.base.exact import Array
from qgcir.base.limits import check_limit
from qgcir.ir.polynomial import Polynomial, Template, slots

CONSTANT = Template.of(0, Polynomial({(): 1}))
LINEAR = Template.of(1, Polynomial({(0,): 1}))
PRODUCT = Template.of(2, Polynomial({(0, 1): 1}))


def code_bits(labels: int) -> int:
    """The bits that the log encoding needs for so many labels."""
    return max(0, labels - 1).bit_length()


def set_bits(code: int) -> list[int]:
    return [bit for bit in range(code.bit_length()) if code >> bit & 1]


def bit_matches(bits: list[Polynomial], label: int) -> list[Polynomial]:
    """For each bit, low first: 1 if it agrees with the code of `label`, else 0."""
    return [bit if label >> position & 1 else 1 - bit for position, bit in enumerate(bits)]


@lru_cache(maxsize=32)
def equal(bits: int) -> Template:
    """1 if two registers hold the same code. Slots: one register, low bit first, then the other."""
    x = slots(2 * bits)
    factors = tuple(1 - u - v + 2 * u * v for u, v in zip(x[:bits], x[bits:], strict=True))
    return Template(2 * bits, factors, "equal") if bits else CONSTANT


def table(entries: Array) -> Template:
    """The entry at the codes of two registers, and 0 at a spare code. Slots: as for `equal`."""
    bits = code_bits(len(entries))
    check_limit("template-terms", 4**bits, advice="use fewer labels, or another --encoding")
    values = np.zeros((1 << bits, 1 << bits), object)
    values[: len(entries), : len(entries)] = entries.T
    coefficients = _over_subsets(values.ravel(), -1).tolist()
    terms = {tuple(set_bits(mask)): value for mask, value in enumerate(coefficients) if value}
    return Template(2 * bits, (Polynomial(terms),), "table")


def entries_of(template: Template) -> Array:
    """The inverse of `table`, with a row and a column for every code."""
    coefficients = np.zeros(1 << template.width, object)
    for monomial, value in template.polynomial.terms.items():
        coefficients[sum(1 << slot for slot in monomial)] = value
    return _over_subsets(coefficients, 1).reshape(1 << template.width // 2, -1).T


def _over_subsets(by_mask: Array, sign: int) -> Array:
    """Möbius's transform: with 1, from a polynomial's coefficients to its values; with -1, back."""
    result = by_mask.copy()
    for bit in range(len(result).bit_length() - 1):
        halves = result.reshape(-1, 2, 1 << bit)
        halves[:, 1] += sign * halves[:, 0]
    return result


def holds(bits: int, label: int) -> Template:
    """1 if a register holds `label`. Slots: the register."""
    factors = tuple(bit_matches(slots(bits), label))
    return Template(bits, factors, "holds", (label,)) if bits else CONSTANT


def spare(bits: int, labels: int) -> Template:
    """0 if a register's code is below `labels`, else at least 1. Slots: the register.

    A code above the last label has a 1 where that has a 0, under all of that label's higher 1s.
    """
    last = labels - 1
    covers = {
        tuple(set_bits((last >> bit | 1) << bit)): 1 for bit in range(bits) if not last >> bit & 1
    }
    return Template(bits, (Polynomial(covers),), "spare", (labels,))


def closed_label(marks: int, label: int) -> Template:
    """1 if a vertex needs a label that is closed. Slots: the label's marks, then its ceiling bit.

    The marks are bits of the vertex that are all 1 at `label`, and not all 1 at any lower label.
    """
    factors = (Polynomial({tuple(range(marks)): 1}), Polynomial({(): 1, (marks,): -1}))
    return Template(marks + 1, factors, "closed-label", (label,))


def holds_if(bits: int, label: int) -> Template:
    """1 if a register holds `label` and one more bit is set. Slots: the register, then that bit."""
    *register, bit = slots(bits + 1)
    return Template(bits + 1, (*bit_matches(register, label), bit), "holds-if", (label,))


def holds_unless(bits: int, label: int) -> Template:
    """Like `holds_if`, where the last bit is clear."""
    *register, bit = slots(bits + 1)
    return Template(bits + 1, (*bit_matches(register, label), 1 - bit), "holds-unless", (label,))


# The kinds whose first slots are one whole register, and how to make each from its bits and label.
ON_ONE_REGISTER = {
    "holds": holds,
    "holds-if": holds_if,
    "holds-unless": holds_unless,
    "spare": spare,
}
