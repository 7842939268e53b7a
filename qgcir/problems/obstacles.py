"""Limits on sizes and labels that plainly cannot be met, with the reason."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qgcir.base.diagnostics import Diagnostic, QgcError, plural
from qgcir.base.exact import Array
from qgcir.problems.problem import Problem
from qgcir.problems.terms.sizes import SizeLimit

_ALL_APPLY = "`allow` and `forbid` all apply at once, and --labels K keeps the first K labels"


@dataclass(frozen=True)
class Obstacle:
    """`part` is the key of `Problem.lines` under which the spec states what cannot be met."""

    part: str
    message: str
    help: str


class InfeasibleError(QgcError):
    """A spec is refused for an obstacle. Its `problem` is kept, to find a conflict in."""

    def __init__(self, *diagnostics: Diagnostic, problem: Problem | None = None) -> None:
        super().__init__(*diagnostics)
        self.problem = problem


def obstacles(problem: Problem) -> Iterator[Obstacle]:
    """Each reason that counting alone gives for there being no solution. Take only the first."""
    if not problem.exchangeable:
        yield from _of_labels(problem)
    for limit in problem.sizes:
        yield from _of_sizes(problem, limit)
    if problem.sizes and problem.fewest_parts > problem.most_parts:
        message = (
            f"the limits on sizes need at least {plural(problem.fewest_parts, 'part')}, "
            f"and allow at most {problem.most_parts:,}"
        )
        yield Obstacle("size", message, "widen one of them")


def _of_labels(problem: Problem) -> Iterator[Obstacle]:
    allowed, names = problem.allowed[problem.groups], problem.names
    choices = allowed.sum(axis=1)
    for vertex in np.flatnonzero(choices == 0)[:1]:
        message = f"{_with_group(problem, vertex)} may take no label"
        if len(problem.forbidden):
            yield Obstacle("forbid", message, _ALL_APPLY)
        yield Obstacle("require", message, "a rule between two of them forbids each shared label")
    only = np.where(choices == 1, allowed.argmax(axis=1), -1)
    ends = only[problem.different]
    for u, v in problem.different[(ends[:, 0] == ends[:, 1]) & (ends[:, 0] >= 0)][:1]:
        label = problem.label_names[only[u]]
        message = f"{names[u]} and {names[v]} must differ, but both may take only `{label}`"
        yield Obstacle(
            "forbid" if len(problem.forbidden) else "different",
            message,
            "allow one of them another label",
        )
    for rule in problem.pair_rules:
        ends = only[rule.pairs]
        for u, v in rule.pairs[(ends >= 0).all(axis=1) & (rule.entries[tuple(ends.T)] > 0)][:1]:
            first, second = (problem.label_names[only[end]] for end in (u, v))
            message = (
                f"{names[u]} may take only `{first}` and {names[v]} only `{second}`, "
                "which a rule forbids"
            )
            yield Obstacle("require", message, "allow one of them another label")
    for label in np.flatnonzero(~allowed.any(axis=0))[:1] if problem.exact else ():
        message = f"every label must be used, but no vertex may take `{problem.label_names[label]}`"
        yield Obstacle("labels", message, "write `labels <= { ... }`, or allow it somewhere")
    for limit in problem.sizes:
        fixed = np.bincount(only[only >= 0], limit.weights[only >= 0]).astype(np.int64)
        excess = fixed - limit.ends(len(fixed))[1]
        if excess.max(initial=0) > 0:
            label = int(excess.argmax())
            message = (
                f"the vertices that must take `{problem.label_names[label]}` have a {limit.name} "
                f"of {limit.shown(int(fixed[label]))}, above {limit.shown_end('most', label)}"
            )
            yield Obstacle("size", message, "raise the limit, or allow them other labels")


def _of_sizes(problem: Problem, limit: SizeLimit) -> Iterator[Obstacle]:
    name, total, least = limit.name, limit.shown(limit.total), limit.shown_end("least")
    needed = problem.limit if problem.exact and problem.limit else 1
    if limit.least > limit.total:
        message = f"no part can reach the least {name}: all the vertices together have {total}"
        yield Obstacle("size", message, "lower the limit")
    if needed * limit.least > limit.total:
        message = f"{needed:,} parts of {name} {least} or more need more than the {total} there is"
        yield Obstacle("size", message, "lower the limit, or ask for fewer labels")
    if limit.by_label is not None:
        yield from _of_each_label(problem, limit, limit.by_label)
    if limit.most is None:
        return
    most = limit.shown_end("most")
    by_group = limit.summed_by(problem.groups, problem.group_count).weights
    for vertex in np.flatnonzero(by_group[problem.groups] > limit.most)[:1]:
        size = limit.shown(int(by_group[problem.groups[vertex]]))
        message = (
            f"{_with_group(problem, vertex)} has a {name} of {size}, above the limit of {most}"
        )
        yield Obstacle("size", message, "raise the limit")
    if limit.least > limit.most:
        message = f"no {name} is at least {least} and at most {most}"
        if limit.unit != 1:
            message += f": each is a multiple of {limit.shown(1)}"
        yield Obstacle("size", message, "widen them")
    if problem.limit and limit.fewest_parts > problem.limit:
        parts = plural(problem.limit, "part")
        message = f"{parts} of {name} {most} or less cannot hold all {total}"
        yield Obstacle("size", message, f"raise the limit, or allow {limit.fewest_parts:,} labels")


def _of_each_label(problem: Problem, limit: SizeLimit, ends: Array) -> Iterator[Obstacle]:
    least, most = ends.astype(object).sum(axis=0)
    total = f"the vertices have a {limit.name} of {limit.shown(limit.total)} in all"
    if most < limit.total:
        message = f"{total}, and the labels can hold only {limit.shown(most)}"
        yield Obstacle("size", message, "raise a label's limit, or add a label")
    if problem.exact and least > limit.total:
        message = f"{total}, and the labels need {limit.shown(least)}"
        yield Obstacle("size", message, "lower a label's limit, or write `labels <= { ... }`")


def _with_group(problem: Problem, vertex: int) -> str:
    others = int(np.count_nonzero(problem.groups == problem.groups[vertex])) - 1
    joined = f", with the {plural(others, 'other')} that `require same` joins to it,"
    return f"{problem.names[vertex]}{joined if others else ''}"
