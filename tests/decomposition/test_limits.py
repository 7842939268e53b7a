"""--decompose under limits on sizes and forbidden labels."""

from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest
from claims import drawn
from hypothesis import strategies as st
from oracles import optimum_of, value_of

import qgcir
from qgcir.solving.decomposition.rounds import Rounds, random_start
from qgcir.solving.decomposition.walker import PairIndex, Walker
from qgcir.testing import problems


def test_no_state_of_a_small_model_breaks_a_limit_that_held():
    tally = Counter()

    @drawn(80, problems(6, 4, rules=False, limited=True), st.integers(0, 99))
    def check(problem, seed):
        index, rng = PairIndex(problem), np.random.default_rng(seed)
        start = random_start(index, 1, rng)
        if value_of(problem, start.tolist()) is None:
            return
        rounds = Rounds(index, start, 1, 6, 1, rng)
        for offer in (offer for _ in range(6) for offer in rounds.offers(1.0)):
            for bits in product((0, 1), repeat=len(offer.model.moves)):
                walker = Walker(index, start)
                walker.move(*offer.model.relabelling(np.array(bits)))
                assert value_of(problem, walker.labels.tolist()) is not None
                assert not walker.value.broken
                tally["states"] += 1

    check()
    assert tally["states"] > 300


def test_a_walker_counts_what_is_broken():
    @drawn(40, problems(6, 4, rules=False, limited=True))
    def check(problem):
        index, rng = PairIndex(problem), np.random.default_rng(0)
        walker = Walker(index, rng.integers(index.label_range, size=index.size))
        for _ in range(5):
            vertices = rng.permutation(index.size)[:2]
            walker.move(vertices, rng.integers(index.label_range, size=len(vertices)))
            assert walker.value.broken == problem.violations(walker.labels[None])[0]

    check()


def test_rounds_alone_solve_most_small_problems_and_claim_nothing_false():
    tally = Counter()

    @drawn(40, problems(5, 4, limited=True))
    def check(problem):
        optimum = optimum_of(problem)
        answer = qgcir.solve(problem, "exact", decompose=True, reads=25, polish=False)
        names = problem.label_names
        labels = [names.index(k) if names else k for k in answer.labels.values()]
        assert answer.feasible == (value_of(problem, labels) is not None)
        assert not answer.optimal or answer.exact_objective == optimum
        if optimum is not None:
            tally[answer.feasible and answer.exact_objective == optimum] += 1

    check()
    assert tally[True] >= 4 * tally[False]


def test_rounds_part_a_ring_of_cliques_equally():
    problem = qgcir.from_networkx(nx.ring_of_cliques(4, 6), "balanced-cut", 4)
    answer = qgcir.solve(problem, decompose=True, reads=200, polish=False)
    assert (answer.objective, answer.found_by) == (4, "sampler")


@pytest.mark.parametrize(
    "spec",
    [
        "graph path(7); labels <= {x, y, z}; size >= 3; on edges { alpha = 1 }; on 0 { allow z }",
        """graph { a [s=2]; b [s=1]; c [s=4]; d [s=4]
        a -- b [weight=-3]; a -- d [weight=2]; c -- d }
        labels = 2; size >= 2; size(s) <= 7; on edges { alpha = weight }""",
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_tight_limits_leave_the_rounds_a_way(spec, seed):
    problem = qgcir.parse(spec)
    settings = {"reads": 40, "polish": False, "heuristic": False, "seed": seed}
    answer = qgcir.solve(problem, "exact", decompose=True, **settings)
    assert (answer.feasible, answer.objective) == (True, optimum_of(problem))
