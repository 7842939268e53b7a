"""What a sampler's raw reads are worth, judged by the source problem."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from qgcir.base.exact import Array, plain_number
from qgcir.problems.problem import Problem
from qgcir.solving.answer import Sampling, Standing
from qgcir.targets.decoding.decoder import Decoder
from qgcir.targets.decoding.samples import Samples

_CELLS_AT_ONCE = 5_000_000
_READS_TO_JUDGE = 4
_LEADERS = 32
# The one state of a model without variables, which takes no read.


@dataclass(frozen=True, eq=False)
class Batch:
    """Reads that took `seconds`, after `programming_seconds` of setting a QPU up.

    `details` go into the report, and cover all the batches so far. `ground` says that the reads
    are proved to be ground states.
    """

    samples: Samples
    seconds: float
    programming_seconds: float = 0.0
    details: dict[str, Any] = field(default_factory=dict)
    ground: bool = False


EMPTY_BATCH = Batch(Samples(np.zeros((1, 0), np.int8), np.zeros(1, np.int64)), 0.0, ground=True)


@dataclass(eq=False)
class Tally:
    """The reads of one model so far. `objectives` counts the feasible ones by their value.

    `leaders` holds the best distinct labellings, best first.
    """

    problem: Problem
    decoder: Decoder
    reads: int = 0
    objectives: Counter[Fraction] = field(default_factory=Counter)
    seconds: float = 0.0
    programming_seconds: float = 0.0
    details: dict[str, Any] = field(default_factory=dict)
    leaders: Array = field(init=False)

    def __post_init__(self) -> None:
        self.leaders = np.zeros((0, self.problem.size), dtype=np.int64)

    def add(self, batch: Batch) -> None:
        bits, counts = batch.samples.bits, batch.samples.counts
        rows = max(1, _CELLS_AT_ONCE // max(self.problem.size, bits.shape[1]))
        for start in range(0, len(bits), rows):
            self._count(bits[start : start + rows], counts[start : start + rows])
        self.seconds += batch.seconds
        self.programming_seconds = batch.programming_seconds
        self.details = batch.details

    def report(self, goal: Fraction | None) -> Sampling:
        """`hits` are the reads that are feasible and as good as `goal`."""
        hits = self.objectives[goal] if goal is not None else 0
        return {
            "reads": self.reads,
            "feasible_reads": sum(self.objectives.values()),
            "best_objective": plain_number(min(self.objectives)) if self.objectives else None,
            "hits": hits,
            "success": hits / self.reads if self.reads else None,
        }

    def is_far_behind(self, best: Standing) -> bool:
        """Whether more reads like these are unlikely to match `best`.

        The best of n reads gains on their median only as the root of log n. So a gap wider than
        its present lead would take about n^4 reads to close.
        """
        if not self.objectives:
            return standing(self.problem, self.leaders[0]).violations > best.violations + 1
        values = sorted(self.objectives.elements())
        is_known = len(values) >= _READS_TO_JUDGE and not best.violations
        return is_known and values[0] - best.objective > values[len(values) // 2] - values[0]

    def _count(self, bits: Array, counts: Array) -> None:
        labellings = self.decoder.labellings(bits)
        violations, objectives = (
            self.problem.violations(labellings),
            self.problem.objectives(labellings),
        )
        feasible = violations == 0
        for value, count in zip(
            objectives[feasible].tolist(), counts[feasible].tolist(), strict=True
        ):
            self.objectives[value] += count
        self.reads += counts.sum().item()
        contenders = labellings[_ranking(violations, objectives.numerators)[: 4 * _LEADERS]]
        self.leaders = ranked(self.problem, np.concatenate([self.leaders, contenders]))[:_LEADERS]


def ranked(problem: Problem, labellings: Array) -> Array:
    """The distinct rows, by fewest violations and then by lowest objective."""
    distinct = np.array(list({row.tobytes(): row for row in labellings}.values()))
    order = _ranking(problem.violations(distinct), problem.objectives(distinct).numerators)
    best_first: Array = distinct[order]
    return best_first


def standing(problem: Problem, labelling: Array) -> Standing:
    row = labelling[None]
    return Standing(int(problem.violations(row)[0]), problem.objectives(row).at(0))


def _ranking(violations: Array, values: Array) -> Array:
    by_value = np.argsort(values, kind="stable")
    return by_value[np.argsort(violations[by_value], kind="stable")]
