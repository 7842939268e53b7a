"""A limit on sizes as one equation for each label, with as few slack bits as will do."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.problems.problem import Problem
from qgcir.problems.terms.sizes import SizeLimit


@dataclass(frozen=True, eq=False)
class SizeRange:
    """Each label's load is from `low` to `high`, or, if `optional`, the label is unused.

    That holds exactly if some bits b make load + sum of `steps[j]` b[j] equal to `target`.
    """

    limit: SizeLimit
    low: int
    high: int
    optional: bool

    @property
    def target(self) -> int:
        return 0 if self.optional else self.high

    @property
    def steps(self) -> list[int]:
        """Powers of two and a remainder, which reach every slack; then the bit for "used"."""
        slack = self.high - self.low
        steps: list[int] = []
        while slack > 0:
            steps.append(min(1 << len(steps), slack))
            slack -= steps[-1]
        return [*steps, -self.high] if self.optional else steps


def size_ranges(problem: Problem, labels: int, least_labels: int) -> list[SizeRange]:
    """The ranges that bind, with so many `labels` on offer, of which so many must be used.

    What the other parts cannot hold is left to this one, so equal parts have no slack at all.
    """
    all_used = max(least_labels, problem.fewest_parts) >= labels
    ranges = []
    for limit in problem.sizes:
        total, least = limit.total, limit.binding_least
        high = total if limit.most is None else min(limit.most, total)
        if all_used:
            high = max(0, min(high, total - (labels - 1) * least))
        low = min(high, max(least, total - (labels - 1) * high))
        if least or high < total:
            ranges.append(SizeRange(limit, low, high, optional=least > 0 and not all_used))
    return ranges
