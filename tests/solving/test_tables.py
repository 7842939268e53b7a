"""CP-SAT and decomposing under tables over labels, against every labelling."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from decomposition.drawn_problems import drawn_problem
from tabled import feasible_rows, with_tables

import qgcir
from qgcir.solving.decomposition.rounds import Rounds
from qgcir.solving.decomposition.walker import PairIndex


@pytest.mark.parametrize("scales", [(1,), (Fraction(1, 10**18), 1, 10**18)])
def test_cp_sat_proves_the_optimum(scales):
    pytest.importorskip("ortools")
    rng, feasible = np.random.default_rng(0), 0
    for _ in range(20):
        problem = with_tables(drawn_problem(rng, 5, scales, joined=True), rng, scales)
        best = min(feasible_rows(problem)[1], default=None)
        answer = qgcir.solve(problem, "cp-sat", polish=False, heuristic=False)
        assert (answer.optimal, answer.infeasible) == (best is not None, best is None)
        assert best is None or answer.exact_objective == answer.lower_bound == best
        feasible += answer.feasible
    assert 10 <= feasible < 20


def test_no_state_of_a_small_model_breaks_a_label_s_own_limit():
    rng, states = np.random.default_rng(0), 0
    while states < 1000:
        problem = with_tables(drawn_problem(rng, 6), rng)
        limits = replace(problem, different=problem.same, pair_rules=())
        if problem.sizes and len(rows := feasible_rows(limits)[0]):
            start = rng.choice(rows)
            for offer in Rounds(PairIndex(problem), start, 1, 6, 3, rng).offers(1.0):
                after = np.tile(start, (2 ** len(offer.model.moves), 1))
                for row, bits in zip(
                    after, product((0, 1), repeat=len(offer.model.moves)), strict=True
                ):
                    row.put(*offer.model.relabelling(np.array(bits)))
                assert not limits.violations(after).any()
                states += len(after)


def test_rounds_alone_solve_most_small_problems_and_claim_nothing_false():
    rng, tally = np.random.default_rng(1), Counter()
    for _ in range(15):
        problem = with_tables(drawn_problem(rng, 5, joined=True), rng)
        best = min(feasible_rows(problem)[1], default=None)
        answer = qgcir.solve(problem, "exact", decompose=True, reads=25, polish=False)
        assert not answer.optimal or answer.exact_objective == best
        assert best is None or (not answer.infeasible and answer.lower_bound <= best)
        if best is not None:
            tally[answer.feasible and answer.exact_objective == best] += 1
    assert tally[True] >= max(8, 4 * tally[False])
