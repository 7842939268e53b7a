"""The sampler that proves its reads to be ground states."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from qgcir.base.deadline import NEVER
from qgcir.base.diagnostics import error
from qgcir.base.exact import DOUBLE_INTEGERS, Rationals, common_step
from qgcir.base.launcher import call_within
from qgcir.compiler.checking.elimination import ground_states
from qgcir.compiler.checking.partitions import TooLargeError
from qgcir.ir import Terms
from qgcir.solving.reads import Batch
from qgcir.solving.sampling.heuristic import fine_clock
from qgcir.solving.solver import RoundSize, Sampler
from qgcir.targets.decoding.samples import Samples, as_samples
from qgcir.targets.dwave import quadratic_model
from qgcir.targets.program import Program

_GROUND_STATES_KEPT = 10_000
# These take no longer than starting the process that a deadline needs.
_QUICK_VARIABLES = 24
_TREE_VARIABLES = 2_000
_TREE_WIDTH = 23


class Exact(Sampler):
    """Ground states, by eliminating variables. The number of reads plays no part."""

    name = "exact"
    takes = "polynomial"
    small_model = RoundSize(variables=16, reads=1)
    exhaustive = True

    def sample(self, program: Program, reads: int, rng: np.random.Generator) -> Iterator[Batch]:
        clock = fine_clock()
        start, terms = clock(), program.binary_terms
        deadline = self.deadline if terms.size > _QUICK_VARIABLES else NEVER
        found = call_within(deadline.left, partial(_ground_states, terms))
        if isinstance(found, TooLargeError):
            remedy = "use --sampler sa, or shrink the model with -O2"
            raise error("sampler", str(found), help=remedy)
        yield Batch(found[0], clock() - start, ground=found[1])


def _ground_states(terms: Terms) -> tuple[Samples, bool] | TooLargeError:
    """States, and whether they are proved to be ground states; or why there are none."""
    try:
        bits = ground_states(terms, most=_GROUND_STATES_KEPT).bits
    except TooLargeError as cause:
        return _by_oceans_tree(terms) or cause
    return Samples(bits, np.ones(len(bits), dtype=np.int64)), True


def _by_oceans_tree(terms: Terms) -> tuple[Samples, bool] | None:
    """One state of a quadratic model that is a little too wide for us, and whether it is proved.

    Ocean adds in doubles. That is exact only for whole numbers with a small enough total.
    """
    from dwave.samplers import TreeDecompositionSolver
    from dwave.samplers.tree.utilities import min_fill_heuristic

    if terms.degree > 2 or terms.size > _TREE_VARIABLES:
        return None
    if len(terms.of_degree(2)[0]) > _TREE_WIDTH * terms.size:
        return None
    step = common_step(values.step() for _, values in terms.by_degree.values()) or Fraction(1)
    whole = {d: (rows, values * (1 / step)) for d, (rows, values) in terms.by_degree.items()}
    total = abs(Rationals.concatenate([values for _, values in whole.values()])).sum()
    # Its tables hold sums and differences of the coefficients, hence the factor to spare.
    proved = 16 * total < DOUBLE_INTEGERS
    bqm = quadratic_model(replace(terms, offset=Fraction(0), by_degree=whole) if proved else terms)
    width, order = min_fill_heuristic(bqm)
    if width > _TREE_WIDTH:
        return None
    found = TreeDecompositionSolver().sample(bqm, elimination_order=order)
    return as_samples(found, terms.size), proved
