"""Gadgets: quadratic stand-ins for a template, each provable by enumerating that template.

`with_gadgets` puts one in the place of every block that is more than quadratic.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from qgcir.base.exact import Number
from qgcir.ir import (
    Block,
    Model,
    Polynomial,
    Reason,
    Role,
    Template,
    Variables,
    check_terms,
    slots,
    total,
)
from qgcir.ir.polynomial import Monomial


@dataclass(frozen=True)
class Gadget:
    """Polynomials over a template's slots and then `auxiliaries` more.

    For a weight w of the sign that the gadget is made for, the least of w * term + |w| * penalty
    over the auxiliaries is w times the template. The penalty is never negative.
    """

    auxiliaries: int
    term: Polynomial
    penalty: Polynomial | None = None
    reason: str = ""


def product_penalty(x: Polynomial, y: Polynomial, z: Polynomial) -> Polynomial:
    """For bits: 0 if z = xy, else 1 or 3."""
    return x * y - 2 * x * z - 2 * y * z + 3 * z


def _chain(
    factors: Sequence[Polynomial], links: Sequence[Polynomial]
) -> tuple[Polynomial, Polynomial]:
    """A product of linear factors as one quadratic term, and the penalty on its links."""
    partial = [factors[0], *links]
    return partial[-1] * factors[-1], total(map(product_penalty, partial, factors[1:-1], links))


@lru_cache(maxsize=32)
def rosenberg(bits: int) -> Gadget:
    """The paper's two stages for an equality test, with 2L - 2 auxiliaries; for either sign."""
    x = slots(4 * bits - 2)
    u, v, products = x[:bits], x[bits : 2 * bits], x[2 * bits : 3 * bits]
    agreements = [1 - a - b + 2 * z for a, b, z in zip(u, v, products, strict=True)]
    term, second_stage = _chain(agreements, x[3 * bits :])
    reason = (
        "The pair's own weight, times 4 on each bit product and 2 on each link of the chain. "
        "Any fault then costs at least twice that weight, which is all that the pair can swing."
    )
    first_stage = total(map(product_penalty, u, v, products))
    return Gadget(2 * bits - 2, term, 4 * first_stage + 2 * second_stage, reason)


@lru_cache(maxsize=32)
def selectors(bits: int) -> Gadget:
    """For a repelling equality test: a selector points at a bit that differs, and earns 1 back.

    With j selectors on, at most j comes back and j(j-1)/2 is paid. Every coefficient is 1 or -1.
    """
    x = slots(4 * bits)
    u, v, choices = x[:bits], x[bits : 2 * bits], x[2 * bits :]
    earned = total((choices[2 * k] - choices[2 * k + 1]) * (u[k] - v[k]) for k in range(bits))
    # The two selectors of one bit cancel each other's gain, so they need no coupling.
    crowding = total(
        choices[i] * choices[j] for i, j in combinations(range(2 * bits), 2) if i // 2 != j // 2
    )
    return Gadget(2 * bits, 1 - earned + crowding)


@lru_cache(maxsize=32)
def claim(bits: int) -> Gadget:
    """For an attracting equality test: an auxiliary claims equality, and pays per differing bit."""
    x = slots(3 * bits + 1)
    u, v, both, claimed = x[:bits], x[bits : 2 * bits], x[2 * bits : -1], x[-1]
    distance = total(
        claimed * (a + b) - 2 * z * (claimed + a + b - 2)
        for a, b, z in zip(u, v, both, strict=True)
    )
    return Gadget(bits + 1, claimed - distance)


def single(sign: int) -> Gadget:
    """An equality test of two 2-bit registers with one auxiliary and coefficients up to 2."""
    a, b, c, d, z = slots(5)
    if sign > 0:
        return Gadget(1, 1 + (a - c) * (d - b) + (1 - 2 * z) * (a - b - c + d))
    plain = 1 - a - b - c - d + (a + c) * (d - b) + 2 * b * d
    return Gadget(1, plain + 2 * z * (a + b + c - d - 1))


def literal_chain(template: Template) -> Gadget:
    """For a product of bits and negated bits; for either sign."""
    links = slots(2 * template.width - 2)[template.width :]
    reason = "The term's own weight, which is all that a wrong partial product could change."
    return Gadget(len(links), *_chain(template.factors, links), reason)


def prefix_products(template: Template) -> Gadget:
    """For any template and sign: all but the last slot of a long monomial become one product."""
    products: dict[Monomial, int] = {}

    def slot_of(monomial: Monomial) -> int:
        if len(monomial) > 1 and monomial not in products:
            slot_of(monomial[:-1])
            products[monomial] = template.width + len(products)
        return products.get(monomial, monomial[0])

    term = Polynomial(
        (tuple(sorted((slot_of(m[:-1]), m[-1]))) if len(m) > 2 else m, coefficient)
        for m, coefficient in sorted(template.polynomial.terms.items())
    )
    stakes = influences(term)
    weights: dict[Monomial, Number] = dict.fromkeys(products, 0)
    for monomial, slot in products.items():
        for length in range(2, len(monomial) + 1):
            weights[monomial[:length]] += stakes.get(slot, 0)
    x = slots(template.width + len(products))
    penalty = total(
        weights[m] * product_penalty(x[slot_of(m[:-1])], x[m[-1]], x[slot])
        for m, slot in products.items()
    )
    reason = (
        "The term's own weight, times all that a product, and the products built on it, "
        "could change by being wrong."
    )
    return Gadget(len(products), term, penalty, reason)


def influences(polynomial: Polynomial) -> dict[int, Number]:
    """For each slot, the most that flipping it can change the polynomial."""
    rises: dict[int, Number] = {}
    falls: dict[int, Number] = {}
    for monomial, coefficient in polynomial.terms.items():
        for slot in monomial:
            rises[slot] = rises.get(slot, 0) + max(coefficient, 0)
            falls[slot] = falls.get(slot, 0) + max(-coefficient, 0)
    return {slot: max(rises[slot], falls[slot]) for slot in rises}


# Given the bits in a register and the sign of the weight, the gadget for an equality test.
EqualityGadget = Callable[[int, int], Gadget]


def is_quadratic(block: Block) -> bool:
    template = block.template
    return template.degree_bound <= 2 or (not template.kind and template.polynomial.degree <= 2)


def with_gadgets(model: Model, equality: EqualityGadget = lambda bits, _: rosenberg(bits)) -> Model:
    """A quadratic model whose least energy over the new auxiliaries is the old energy."""
    lowered = replace(model, blocks=tuple(filter(is_quadratic, model.blocks)))
    for block in model.blocks:
        template = block.template
        if is_quadratic(block):
            continue
        if template.kind != "equal":
            gadget = (
                literal_chain(template)
                if template.kind.startswith("holds")
                else prefix_products(template)
            )
            lowered = _with_gadget(lowered, block, gadget)
            continue
        repelling = block.weights.signs() > 0
        for sign, chosen in ((1, repelling), (-1, ~repelling)):
            if chosen.any():
                part = block if chosen.all() else block.subset(chosen)
                lowered = _with_gadget(lowered, part, equality(template.width // 2, sign))
    return lowered


def _with_gadget(model: Model, block: Block, gadget: Gadget) -> Model:
    check_terms(model, len(block.rows) * len(gadget.term.terms))
    if block.template.kind == "equal":
        pattern, keys = "auxiliary {j} of {v0} -- {v1}", model.owners[block.rows[:, [0, -1]]]
    else:
        pattern, keys = (
            f"auxiliary {{j}} of a {block.role} term on variable {{k0}}",
            block.rows[:, :1],
        )
    model, numbers = model.with_variables(Variables(pattern, keys, gadget.auxiliaries, True))
    rows = np.concatenate([block.rows, numbers], axis=1, dtype=np.int32, casting="same_kind")
    width = rows.shape[1]
    model = model.with_blocks([replace(block, template=Template.of(width, gadget.term), rows=rows)])
    if gadget.penalty is None:
        return model
    weights = abs(block.weights)
    template = Template.of(width, gadget.penalty)
    penalty = Block(template, rows, weights, Role.AUXILIARY, "auxiliary", block.lines)
    return model.with_blocks([penalty], Reason("auxiliary", weights.max(), gadget.reason))
