"""Exact numbers, expansion, the verifier, and the exact solver that other tests lean on."""

import operator
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import dimod
import networkx as nx
import numpy as np
import pytest
from oracles import decision

import qgcir
from qgcir.compiler.checking.elimination import ground_states
from qgcir.ir import ONE, ZERO, Block, Polynomial, Rationals, Role, Template, bind, expand, shapes
from qgcir.ir.verifier import faults
from qgcir.testing import lower


@pytest.mark.parametrize("size", [10, 2**31, 2**61, 2**80])
def test_rationals_agree_with_fractions(size):
    rng = random.Random(size)
    for _ in range(20):
        a, b = (
            [Fraction(rng.randint(-size, size) or 1, rng.randint(1, 3)) for _ in range(70)]
            for _ in "ab"
        )
        x, y = Rationals.of(a), Rationals.of(b)
        for how in (operator.add, operator.sub, operator.mul):
            assert how(x, y).reduced().tolist() == list(map(how, a, b))
        assert x.maximum(y).tolist() == list(map(max, a, b))
        assert (x.sum(), x.sum_by(np.zeros(70, int), 1).at(0)) == (sum(a), sum(a))
        assert x.floats().tolist() == list(map(float, a))
        assert all((value / x.step()).denominator == 1 for value in a)
        assert x.rounded_up(abs(b[0])).tolist() == [-(-v // abs(b[0])) * abs(b[0]) for v in a]


def random_model(rng, scale=1):
    model = lower(decision(nx.empty_graph(4), 4), "encode")
    monomials = [m for degree in range(4) for m in combinations(range(4), degree)]
    blocks = []
    for _ in range(3):
        factors = [
            Polynomial({m: rng.randint(-2, 2) for m in rng.sample(monomials, 3)}) for _ in "ab"
        ]
        rows = np.array([[rng.choice([*range(8), ZERO, ONE]) for _ in range(4)] for _ in range(5)])
        weights = Rationals.of(Fraction(rng.randint(-3, 3) * scale, 3) for _ in rows)
        blocks.append(Block(Template.of(4, *factors), rows, weights, Role.COST))
    return model.with_blocks(part for block in blocks for part in bind(block, repeats=True)), blocks


@pytest.mark.parametrize("scale", [1, 10**30])
def test_binding_expanding_and_solving_match_direct_evaluation(scale):
    states = np.array(list(product((0, 1), repeat=8)))
    for seed in range(6):
        model, blocks = random_model(random.Random(seed), scale)
        assert not list(faults(model))
        expected = [
            sum(
                weight * block.template([(*state, 1, 0)[v] for v in row])
                for block in blocks
                for row, weight in zip(block.rows.tolist(), block.weights.tolist(), strict=True)
            )
            for state in states.tolist()
        ]
        for form in (model, model.over_spins(), model.over_spins().over_bits()):
            assert expand(form).energies(states).tolist() == expected
        lowest = states[[energy == min(expected) for energy in expected]]
        for observed in (range(8), [1, 4, 6]):
            found = ground_states(expand(model), observed)
            assert found.energy == min(expected)
            assert sorted(map(tuple, found.bits[:, observed])) == sorted(
                set(map(tuple, lowest[:, observed]))
            )


def test_large_models_merge_as_dimod_does():
    out = qgcir.compile(decision(nx.gnm_random_graph(300, 4000, seed=1), 16), opt=0)
    assert len(out.terms) > 100_000
    expected = dimod.BQM(out.model.size, "BINARY")
    for block in out.model.blocks:
        for monomial, coefficient in block.template.polynomial.terms.items():
            biases = zip(
                *block.rows[:, monomial].T.tolist(),
                (block.weights * coefficient).floats(),
                strict=True,
            )
            if not monomial:
                expected.offset += float(block.weights.sum() * coefficient)
            else:
                (expected.add_linear_from, expected.add_quadratic_from)[len(monomial) - 1](biases)
    assert out.bqm == expected


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"rows": np.array([[0, 1, 2, 9]])}, "outside"),
        ({"rows": np.array([[0, 1, 2, 2]])}, "twice"),
        ({"rows": np.array([[1, 0, 2, 3]])}, "its kind"),
        ({"rows": np.array([[0, 1]])}, "a row of 4"),
        ({"template": Template.of(4, Polynomial({(0,): 0.5}))}, "not exact"),
        ({"template": Template.of(4, Polynomial({(4,): 1}))}, "ascending slots"),
        ({"template": replace(shapes.equal(2), factors=shapes.equal(2).factors[:1])}, "its kind"),
    ],
)
def test_the_verifier(change, says):
    model = lower(decision(nx.path_graph(2), 4), "encode")
    assert says in next(faults(replace(model, blocks=(replace(model.blocks[0], **change),))))
