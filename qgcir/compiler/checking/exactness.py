"""Compare a model's ground states with the source problem's optimum."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qgcir.base.exact import Array
from qgcir.compiler.checking.elimination import GroundStates, ground_states
from qgcir.compiler.checking.partitions import brute_force
from qgcir.ir import Gather, ReadLabels, Terms
from qgcir.problems.solution import Solution
from qgcir.targets.decoding.decoder import Decoder


@dataclass(frozen=True, eq=False)
class Comparison:
    """`optimum` is None if nothing is feasible. `counterexample` is the worst `wrong` state."""

    optimum: Solution | None
    # None if no state meets the constraints, or none should.
    energy: Fraction | None
    ground_states: int
    wrong: int
    counterexample: Solution | None


def compare(terms: Terms, decoder: Decoder) -> Comparison:
    """Solve both sides exactly, each on its own. Raises TooLargeError if either is too large."""
    optimum = brute_force(decoder.problem)
    return judged(ground_states(terms, _observed(decoder).tolist()), decoder, optimum)


def judged(found: GroundStates, decoder: Decoder, optimum: Solution | None) -> Comparison:
    problem = decoder.problem
    labellings = decoder.labellings(found.bits)
    infeasible = problem.violations(labellings) > 0
    if optimum is None:
        return Comparison(None, found.energy, len(labellings), 0, None)
    excess = problem.objectives(labellings) - optimum.exact_objective
    wrong = infeasible | (excess.signs() != 0)
    worst = infeasible.argmax() if infeasible.any() else excess.numerators.argmax()
    counterexample = Solution.of(problem, labellings[worst]) if wrong.any() else None
    return Comparison(optimum, found.energy, len(labellings), int(wrong.sum()), counterexample)


def _observed(decoder: Decoder) -> Array:
    """The variables that decoding reads."""
    variables = np.arange(decoder.variables)
    for record in reversed(decoder.records):
        columns = np.append(variables, [-1, -1])
        if isinstance(record, ReadLabels):
            variables = columns[record.registers].ravel()
            break
        if isinstance(record, Gather):
            variables = columns[record.sources]
    return np.unique(variables[variables >= 0])
