"""Each kind of small model against the problem's own objective, on every state."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from decomposition.drawn_problems import drawn_problem
from tabled import with_tables

from qgcir.base.options import Options
from qgcir.solving.decomposition.moves import MoveGenerator, MoveKind, Region
from qgcir.solving.decomposition.rounds import random_start
from qgcir.solving.decomposition.small_model import SmallModel, lowered
from qgcir.solving.decomposition.walker import PairIndex, Walker
from qgcir.targets.dwave import quadratic_model

WIDE = (Fraction(1, 10**18), Fraction("0.12345678901234567"), 10**18)


def drawn_models(kind, count, scales=(1,)):
    rng = np.random.default_rng(list(MoveKind).index(kind))
    while count:
        problem = drawn_problem(rng, int(rng.integers(2, 10)), scales)
        if count % 3 == 0:  # Limits are kept by the choice of moves, and have their own tests.
            problem = replace(with_tables(problem, rng, scales), sizes=())
        index = PairIndex(problem)
        walker = Walker(index, random_start(index, 2, rng))
        vertices = rng.permutation(index.size)[: rng.integers(1, 2 * index.size)]
        region = Region.of(walker, vertices, walker.unused_label())
        closed = int(walker.labels[vertices[0]]) if kind == MoveKind.EMPTY else None
        size = int(rng.integers(1, 9))
        model = SmallModel.of(
            walker, MoveGenerator(walker, size, closed, rng).of_kind(kind, region), size
        )
        assert model.size <= size
        if model.size:
            count -= 1
            yield walker, model


def states(size):
    return np.array(list(product((0, 1), repeat=size)))


def true_changes(walker, model):
    """For each state of the moves, the change in violations and in the objective."""
    rows = np.tile(walker.labels, (2 ** len(model.moves), 1))
    for move, taken in zip(model.moves, states(len(model.moves)).T, strict=True):
        rows[np.ix_(taken == 1, move.vertices)] = move.labels
    broken, values = walker.index.problem.violations(rows), walker.index.problem.objectives(rows)
    return broken - broken[0], np.array((values - values.at(0)).tolist())


def emitted_energies(walker, model, target="dwave"):
    """For each state of the moves, the compiled model's energy at its best auxiliaries."""
    program = lowered(model.energy(), walker.index.denominator, target, Options())
    assert program.model.size == model.size
    assert program.terms.degree <= 2
    energies = np.array(program.terms.energies(states(model.size)).tolist())
    return energies.reshape(2 ** len(model.moves), -1).min(axis=1)


@pytest.mark.parametrize("kind", MoveKind)
def test_the_energy_is_the_change_in_the_objective_with_rules_weighted(kind):
    seen = Counter()
    for number, (walker, model) in enumerate(drawn_models(kind, 60)):
        broken, costs = true_changes(walker, model)
        weight = Fraction(model.rule_weight, walker.index.denominator)
        energies = emitted_energies(walker, model, "qasm" if number % 8 == 0 else "dwave")
        rewards = energies - (costs + weight * broken)
        bits = states(len(model.moves))
        evicted = np.array([move.evicted for move in model.moves])
        # Only an evicted move has a reward, and every ground state takes them all.
        each = np.array([rewards[1 << shift] for shift in reversed(range(len(evicted)))])
        assert (rewards == bits @ each).all()
        assert not each[~evicted].any()
        assert bits[energies == energies.min()][:, evicted].all()
        seen.update(auxiliaries=model.size > len(evicted), rules=any(broken), evicted=any(evicted))
    assert seen["rules"] >= 5
    assert seen["auxiliaries"] or kind == MoveKind.SWAPS
    assert bool(seen["evicted"]) == (kind in (MoveKind.EVICT, MoveKind.EMPTY))


@pytest.mark.parametrize("kind", MoveKind)
def test_reads_are_judged_exactly_at_any_scale(kind):
    for walker, model in drawn_models(kind, 20, WIDE):
        broken, costs = true_changes(walker, model)
        found = model.changes(states(len(model.moves)))
        assert (found[0] == broken).all()
        assert (found[1] == costs * walker.index.denominator).all()

        # The doubles that a sampler gets are as near as doubles can be.
        program = lowered(model.energy(), walker.index.denominator, "dwave", Options())
        bits = states(model.size)
        exact = ((bits @ model.energy()) * bits).sum(axis=1) / walker.index.denominator
        sampled = quadratic_model(program.handed_out(spin=True)).energies(2 * bits - 1)
        assert np.abs(sampled - exact).max() <= 1e-9 * np.abs(exact).max()


def test_the_weight_of_a_rule_is_enough():
    breaking = mending = 0
    for walker, model in drawn_models(MoveKind.VERTICES, 400):
        broken, costs = true_changes(walker, model)
        energies = costs + Fraction(model.rule_weight, walker.index.denominator) * broken
        mends = (broken < 0) & (states(len(model.moves)).sum(axis=1) == 1)
        assert (energies[broken > 0] > 0).all()
        assert (energies[mends] < 0).all()
        breaking += (costs[broken > 0] < 0).any()
        mending += (costs[mends] > 0).any()
    assert min(breaking, mending) >= 10


def test_a_walker_knows_its_value_and_its_record():
    rng = np.random.default_rng(0)
    for number in range(60):
        problem = drawn_problem(rng, 8, WIDE)
        problem = with_tables(problem, rng, WIDE) if number % 2 else problem
        index = PairIndex(problem)
        walker = Walker(index, random_start(index, 1, rng))

        def value(labels, problem=problem, index=index):
            objective = problem.objectives(labels[None]).at(0) - problem.constant
            return problem.violations(labels[None])[0], objective * index.denominator

        values = [value(walker.labels)]
        for count in rng.integers(1, 8, size=10):
            walker.move(rng.permutation(8)[:count], rng.integers(index.most_labels, size=count))
            walker.keep_if_record()
            values.append(value(walker.labels))
            assert walker.value == values[-1]
            assert walker.record == value(walker.record_labels()) == min(values)
            ends = walker.labels[problem.different]
            clashing = problem.different[ends[:, 0] == ends[:, 1]]
            broken = (r.pairs[r.chosen(walker.labels[None])[0] > 0] for r in problem.pair_rules)
            assert set(walker.next_clashing(8)) == set(np.concatenate([clashing, *broken]).ravel())
