"""The answer in samples that were taken elsewhere."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from qgcir.problems.solution import Solution
from qgcir.solving.answer import Answer, Floor, answer
from qgcir.solving.conflict import find_conflict
from qgcir.solving.polish import polish
from qgcir.solving.reads import Batch, Tally, standing
from qgcir.targets.decoding.decoder import Decoder
from qgcir.targets.decoding.samples import Samples


def best_of_samples(
    decoder: Decoder, parts: Iterable[Samples], polishing: bool, seed: int
) -> Answer:
    """The best of samples that were taken elsewhere, or what polishing makes of them."""
    problem, floor = decoder.problem, Floor.of(decoder.problem)
    tally = Tally(problem, decoder)
    for samples in parts:
        tally.add(Batch(samples, 0.0))
    best, found_by = tally.leaders[0], decoder.finder

    def can_improve() -> bool:
        return floor.is_below(standing(problem, best))

    if polishing and can_improve():
        rng = np.random.default_rng(seed)
        for labelling in polish(problem, tally.leaders, floor.labels, rng, can_improve):
            if standing(problem, labelling) < standing(problem, best):
                best, found_by = labelling, "polish"
    solution = Solution.of(problem, best, found_by)
    goal = solution.exact_objective if solution.feasible else None
    conflict = find_conflict(problem, lambda: True, False) if floor.objective is None else None
    return answer(solution, floor, tally.report(goal), conflict=conflict)
