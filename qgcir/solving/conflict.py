"""Say why a problem has no solution: find a few vertices and lines that cannot all be satisfied.

This is a deletion filter (Chinneck and Dravnieks, 1991). It starts from everything, and leaves
out whatever the rest is proved infeasible without. It tries many at once and then halves them, so
a triangle among 1,000 vertices takes some 50 tests, not 1,000. What is kept is always proved
infeasible, so the filter may be stopped at any time.

Leaving something out must never make a problem harder, and with `size >= 3` a vertex that simply
went would. So a vertex that is left out loses its rules and takes up no room, but can still fill.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from qgcir.base.diagnostics import plural
from qgcir.problems.bounds import conflict_graph, greedy_clique
from qgcir.problems.problem import Problem, distinct_pairs
from qgcir.problems.requirements import Conflict, Requirement
from qgcir.problems.terms.sizes import SizeLimit
from qgcir.solving.answer import Floor, merge_groups
from qgcir.solving.backtracking import Backtracking, setup_steps
from qgcir.solving.local_search.search import LocalSearch

# Whether a problem without `same` rules has a solution, or None if that is not found out in time.
Decider = Callable[[Problem, Callable[[], bool]], bool | None]

# In steps of backtracking, of which some five million take a second: each test in the first pass
# and in the second, and all tests together if there is no time limit.
_QUICK, _THOROUGH, _IN_ALL = 200_000, 5_000_000, 60_000_000
_STEPS_OF_A_TEST = 10_000


def is_plainly_infeasible(problem: Problem) -> bool:
    """Whether a moment of backtracking proves it, for a problem that `Floor` leaves open."""
    if 2 * setup_steps(problem) > _QUICK:
        return False
    search = Backtracking(merge_groups(problem))
    return search.is_feasible(lambda: search.steps < _QUICK) is False


def find_conflict(
    problem: Problem, keep_going: Callable[[], bool], timed: bool, deciders: Sequence[Decider] = ()
) -> Conflict:
    """For a problem that is proved infeasible. The `deciders` get what our searches leave open."""
    search = _Filter(problem, keep_going, np.inf if timed else _IN_ALL)
    search.try_clique()
    search.shrink(_QUICK, ())
    search.shrink(_THOROUGH, [partial(_is_mended, timed=timed), *deciders])
    return search.conflict()


def quick_conflict(problem: Problem) -> Conflict:
    """The result of about a second's work, for a problem whose reason is already plain."""
    search = _Filter(problem, lambda: True, _THOROUGH)
    search.shrink(_QUICK, ())
    return search.conflict()


def _is_mended(problem: Problem, keep_going: Callable[[], bool], timed: bool) -> bool | None:
    """Local search can show that there is a solution, but never that there is none."""
    search = LocalSearch(problem, 1, np.random.default_rng(0), keep_going, timed)
    for _ in search.improvements(np.zeros((1, problem.size), np.int64), False, brief=True):
        if not search.best.standing[0]:
            return True
    return None


class _Filter:
    """`vertices` and `lines` are what is kept. Each is true once it is proved to be needed."""

    def __init__(self, problem: Problem, keep_going: Callable[[], bool], steps: float) -> None:
        self._problem, self._keep_going, self._steps_left = problem, keep_going, steps
        by_line = defaultdict(list)
        for place, rule in enumerate(_requirements(problem)):
            by_line[rule.line or -1 - place].append(rule)
        self._rules = dict(by_line)
        # The least bound vertices go first, since a conflict among the others is likely small.
        ruled = [problem.different, problem.forbidden[:, 0], *(r.pairs for r in problem.pair_rules)]
        bonds = sum(np.bincount(ends.ravel(), minlength=problem.size) for ends in ruled)
        self.vertices = dict.fromkeys(np.argsort(bonds, kind="stable").tolist(), False)
        self.lines = dict.fromkeys(reversed(self._rules), False)

    def try_clique(self) -> None:
        """More vertices than labels, all in one another's way, are the plainest reason."""
        problem = self._problem
        clique = greedy_clique(conflict_graph(problem))[: (problem.limit or 0) + 1]
        if problem.limit and len(clique) > problem.limit:
            members = np.flatnonzero(np.isin(problem.groups, clique))
            self.vertices = dict.fromkeys(members.tolist(), False)

    def shrink(self, steps: int, deciders: Sequence[Decider]) -> None:
        for kept in (self.vertices, self.lines):
            chunks = [[item for item, needed in kept.items() if not needed]]
            while chunks and chunks[-1] and self._going():
                chunk = chunks.pop()
                for item in chunk:
                    del kept[item]
                if (feasible := self._is_feasible(steps, deciders)) is False:
                    continue
                kept.update(dict.fromkeys(chunk, bool(feasible) and len(chunk) == 1))
                if len(chunk) > 1:
                    chunks += [chunk[len(chunk) // 2 :], chunk[: len(chunk) // 2]]

    def conflict(self) -> Conflict:
        rules = sorted(self._kept_rules(), key=lambda rule: rule.line)
        return Conflict(
            tuple(self._problem.names[vertex] for vertex in sorted(self.vertices)),
            tuple(dict.fromkeys((rule.line or None, rule.text) for rule in rules)),
            all(self.vertices.values()) and all(self.lines.values()),
        )

    def _kept_rules(self) -> list[Requirement]:
        return [rule for line in self.lines for rule in self._rules[line]]

    def _going(self) -> bool:
        return self._steps_left > 0 and self._keep_going()

    def _is_feasible(self, steps: int, deciders: Sequence[Decider]) -> bool | None:
        stated = _stating(self._problem, self._kept_rules())
        if stated.limit is None and not stated.exchangeable:
            return True  # The line that names the labels is needed by those that use the names.
        part = _among(stated, self.vertices)
        self._steps_left -= _STEPS_OF_A_TEST + stated.size + len(stated.different)
        if not part.size:
            return True
        if Floor.of(part).objective is None:
            return False
        part = merge_groups(part)
        search = Backtracking(part)
        feasible = search.is_feasible(lambda: search.steps < steps and self._going())
        self._steps_left -= search.steps
        for decide in deciders:
            if feasible is None and self._going():
                feasible = decide(part, self._keep_going)
                self._steps_left -= _QUICK if feasible else _THOROUGH
        return feasible


def _requirements(problem: Problem) -> Iterator[Requirement]:
    """Those of its spec. Without one, or if it was changed since, one for each kind of rule."""
    if problem.limit:
        words = f"{'exactly' if problem.exact else 'at most'} {plural(problem.limit, 'label')}"
        line = min(problem.lines.get("labels", ()), default=0)
        yield Requirement(line, words, {"limit": problem.limit, "exact": problem.exact})
    stated = _stating(problem, problem.requirements)
    kinds = {name: getattr(problem, name) for name in _RULES}
    if all(_is_alike(terms, getattr(stated, name)) for name, terms in kinds.items()):
        yield from problem.requirements
        return
    for name, (part, words) in _RULES.items():
        if len(kinds[name]):
            lines = problem.lines.get(part, ())
            yield Requirement(lines[0] if len(lines) == 1 else 0, words, {name: kinds[name]})


# The fields of a problem that hold rules, each with its key in `Problem.lines` and its words.
_RULES = {
    "different": ("different", "require different"),
    "same": ("same", "require same"),
    "forbidden": ("forbid", "allow and forbid"),
    "pair_rules": ("require", "require, with an expression"),
    "sizes": ("size", "the limits on sizes"),
}


def _is_alike(terms: Any, others: Any) -> bool:
    """A spec's limits are joined into fewer, so only their presence can be compared."""
    return (
        bool(terms) == bool(others) if isinstance(terms, tuple) else np.array_equal(terms, others)
    )


def _stating(problem: Problem, rules: Sequence[Requirement]) -> Problem:
    """The vertices of `problem` with these rules alone, and no costs."""
    given: dict[str, list[Any]] = defaultdict(list)
    for rule in rules:
        for name, terms in rule.terms.items():
            given[name].append(terms)
    joined = {name: _joined(name, terms) for name, terms in given.items()}
    # Users' names may be objects that cannot go to another process.
    names = tuple(range(len(problem.label_names)))
    return Problem(range(problem.size), label_names=names, **joined)


def _joined(name: str, terms: list[Any]) -> Any:
    if name in ("different", "same"):
        return distinct_pairs(np.concatenate(terms))
    if name == "forbidden":
        return np.unique(np.concatenate(terms), axis=0)
    return sum(terms, ()) if isinstance(terms[0], tuple) else terms[0]


def _among(problem: Problem, vertices: Collection[int]) -> Problem:
    """The problem with all other vertices left out."""
    if problem.limit is None:
        problem = replace(problem, label_names=())
    kept, target = sorted(vertices), np.full(problem.size, -1)
    lower = [_least_of(s) for s in problem.sizes if s.ends(problem.limit or 1)[0].any()]
    if not lower and not problem.exact:
        target[kept] = np.arange(len(kept))
        return problem.relabelled(target, range(len(kept)))
    target[kept] = kept
    part = problem.relabelled(target, problem.names)
    return replace(part, sizes=(*map(_most_of, part.sizes), *lower))


def _least_of(limit: SizeLimit) -> SizeLimit:
    rows = None if limit.by_label is None else limit.by_label * [1, 0] + [0, limit.total]
    return replace(limit, most=None, by_label=rows)


def _most_of(limit: SizeLimit) -> SizeLimit:
    rows = None if limit.by_label is None else limit.by_label * [0, 1]
    return replace(limit, least=0, by_label=rows)
