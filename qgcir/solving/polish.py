"""Repair and improve labellings by local search on the labels themselves."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from qgcir.base.exact import Array
from qgcir.problems.problem import LIMITED, PAIRWISE, TABLES, Problem
from qgcir.solving.answer import merge_groups
from qgcir.solving.local_search.search import LocalSearch

HANDLES = PAIRWISE | LIMITED | TABLES


def check_handled(problem: Problem) -> None:
    problem.check_handled(HANDLES, "polishing", "turn it off with --no-polish")


def polish(
    problem: Problem,
    starts: Array,
    least_labels: int,
    rng: np.random.Generator,
    keep_going: Callable[[], bool],
    *,
    timed: bool = False,
    until_stopped: bool = False,
    brief: bool = False,
) -> Iterator[Array]:
    """Ever better labellings, from `starts` (best first), for as long as `keep_going` allows.

    It also ends when it stalls or its work is spent, unless it is to go on `until_stopped`.
    A `brief` search has about a second's work.
    `timed` says that `keep_going` watches a clock, so that it must not wait for Numba to compile.
    """
    check_handled(problem)
    if not problem.size:
        yield starts[0]
        return
    members = problem.group_leaders
    search = LocalSearch(merge_groups(problem), least_labels, rng, keep_going, timed)
    for labelling in search.improvements(starts[:, members], until_stopped, brief):
        yield labelling[problem.groups]
