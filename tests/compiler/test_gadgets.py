"""Each gadget, proved by enumerating its template."""

import math
import random
from itertools import combinations, product

import numpy as np
import pytest
from qgcir.passes.quadratic import gadgets

from qgcir.ir import Polynomial, Template, shapes


def table(polynomial, width):
    """The value at every assignment; slot 0 is the lowest bit of the index."""
    states = np.arange(1 << width)
    values = np.zeros(1 << width, dtype=np.int64)
    for monomial, coefficient in polynomial.terms.items():
        mask = sum(1 << slot for slot in monomial)
        values += coefficient * (states & mask == mask)
    return values


def least(gadget, width, sign):
    whole = width + gadget.auxiliaries
    assert gadget.term.degree <= 2
    values = sign * table(gadget.term, whole)
    if gadget.penalty is not None:
        penalty = table(gadget.penalty, whole)
        assert gadget.penalty.degree <= 2
        assert penalty.min() == 0
        values += penalty
    return values.reshape(-1, 1 << width).min(axis=0)


def equality(bits):
    return np.eye(1 << bits, dtype=np.int64).ravel()


@pytest.mark.parametrize("bits", [2, 3, 4, 5])
def test_equality_gadgets(bits):
    for gadget, sign in [
        (gadgets.rosenberg(bits), 1),
        (gadgets.rosenberg(bits), -1),
        (gadgets.selectors(bits), 1),
        (gadgets.claim(bits), -1),
    ]:
        assert (least(gadget, 2 * bits, sign) == sign * equality(bits)).all()
    assert gadgets.rosenberg(bits).auxiliaries == 2 * bits - 2
    assert {abs(value) for value in gadgets.selectors(bits).term.terms.values()} == {1}


@pytest.mark.parametrize("sign", [1, -1])
def test_one_auxiliary_for_two_bits(sign):
    assert (least(gadgets.single(sign), 4, sign) == sign * equality(2)).all()


def test_each_fault_in_a_rosenberg_link_costs_two():
    """The finite check that extends the gadget's proof to every L: see docs/guarantees.md."""
    # A factor's value, and the stage-one penalty that comes with it.
    factors = [(0, 0), (1, 0), (-1, 1), (2, 1), (3, 3)]
    for (a, fault_a), (e, fault_e) in product(factors, factors):
        paid = 4 * (fault_a + fault_e)
        assert not paid or paid - abs(a * e) >= 2
        for b in (0, 1):
            link = paid + 2 * (a * e - 2 * a * b - 2 * e * b + 3 * b)
            assert link >= 2 if paid or b != a * e else link == 0


def test_the_papers_uniform_weight_fails_from_three_bits():
    def is_sound(bits):
        sound, x = gadgets.rosenberg(bits), gadgets.slots(3 * bits)
        first = sum(map(gadgets.product_penalty, x[:bits], x[bits : 2 * bits], x[2 * bits :]))
        values = table(sound.term + sound.penalty - 2 * first, 4 * bits - 2)
        return (values.reshape(-1, 4**bits).min(axis=0) == equality(bits)).all()

    assert (is_sound(2), is_sound(3)) == (True, False)


@pytest.mark.parametrize("sign", [1, -1])
def test_general_gadgets(sign):
    rng = random.Random(sign)
    monomials = [m for degree in range(6) for m in combinations(range(5), degree)]
    for _ in range(30):
        polynomial = Polynomial({m: rng.randint(-5, 5) for m in rng.sample(monomials, 7)})
        gadget = gadgets.prefix_products(Template.of(5, polynomial))
        assert (least(gadget, 5, sign) == sign * table(polynomial, 5)).all()
    for label in range(32):
        chain = gadgets.literal_chain(shapes.holds(5, label))
        assert (least(chain, 5, sign) == sign * (np.arange(32) == label)).all()


@pytest.mark.parametrize("labels", range(2, 34))
def test_named_shapes(labels):
    bits = math.ceil(math.log2(labels))
    assert (table(shapes.equal(bits).polynomial, 2 * bits) == equality(bits)).all()
    spare = table(shapes.spare(bits, labels).polynomial, bits)
    assert (np.minimum(spare, 1) == (np.arange(1 << bits) >= labels)).all()
