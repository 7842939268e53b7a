"""A limit on sizes as one equation for each label, with as few slack bits as will do."""

from __future__ import annotations

from dataclasses import dataclass

from qgcir.problems.problem import Problem
from qgcir.problems.terms.sizes import SizeLimit


@dataclass(frozen=True, eq=False)
class SizeRange:
    """The load of each of the `labels` is from `low` to `high`, or, if `optional`, it is unused.

    That holds exactly if some bits b make load + sum of `steps[j]` b[j] equal to `target`.
    """

    limit: SizeLimit
    labels: list[int]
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
    return [found for limit in problem.sizes for found in _ranges(limit, labels, all_used)]


def _ranges(limit: SizeLimit, labels: int, all_used: bool) -> list[SizeRange]:
    total = limit.total
    leasts, mosts = (ends.tolist() for ends in limit.binding_ends(labels))
    spare = total - sum(leasts) if all_used else total
    highs = [max(0, min(most, least + spare)) for least, most in zip(leasts, mosts, strict=True)]
    room = sum(highs) - total
    alike: dict[tuple[int, int, bool], list[int]] = {}
    for label, (least, most, high) in enumerate(zip(leasts, mosts, highs, strict=True)):
        low, optional = min(high, max(least, high - room)), least > 0 and not all_used
        if optional and least > high:  # It must stay unused, so it gets a range that no load meets.
            low = high = total + 1
        if least or most < total:
            alike.setdefault((low, high, optional), []).append(label)
    return [SizeRange(limit, members, *ends) for ends, members in alike.items()]
