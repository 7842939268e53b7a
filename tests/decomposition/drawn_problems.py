"""Small seeded problems with every feature that the language can state."""

from fractions import Fraction
from itertools import combinations

import numpy as np

from qgcir.base.exact import Rationals
from qgcir.problems.problem import Problem


def drawn_problem(rng, size, scales=(1,), joined=False):
    pairs = np.array(list(combinations(range(size), 2)))

    def some(share):
        return pairs[rng.random(len(pairs)) < share]

    def number(low, high):
        return Fraction(int(rng.integers(low, high)) or 1, 3) * scales[rng.integers(len(scales))]

    costly, limit = some(rng.choice([0, 0.4, 0.9])), int(rng.integers(size + 1))
    return Problem(
        range(size),
        pairs=costly,
        costs=Rationals.of([number(-9, 9) for _ in costly]),
        constant=number(-9, 9),
        different=some(rng.choice([0, 0.3])),
        same=some(0.08 if joined else 0),
        label_cost=number(1, 12) if rng.random() < 0.6 else Fraction(0),
        limit=limit or None,
        exact=bool(limit) and rng.random() < 0.3,
        paid=int(rng.choice([1, 1, 1, 3])),
    )
