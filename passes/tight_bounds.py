"""A clique below the number of labels, and an improved DSATUR colouring above."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.diagnostics import plural, warning
from qgcir.base.exact import Array
from qgcir.ir import Feature, Model, Stage
from qgcir.pipeline import Pass, Result
from qgcir.problems.bounds import (
    Adjacency,
    adjacency,
    conflict_graph,
    conflicts,
    greedy_clique,
    greedy_colouring,
    greedy_labelling,
)
from qgcir.problems.problem import Problem

# A clique that serves only a warning is not worth the time on more rules than this.
_WARN_UP_TO = 5_000


@dataclass(frozen=True)
class TightBounds(Pass):
    """Bound the labels that an optimum needs, from both sides, in near-linear time.

    With `keep-limit`, a limit that the user gave without lambda stays as given.
    """

    name = "tight-bounds"
    accepts = (Stage.LABELS,)
    handles = Feature.PAIRWISE | Feature.LIMITED | Feature.TABLES
    proved = True

    keep_limit: bool = True

    def apply(self, model: Model) -> Result:
        problem = model.problem
        fixed = problem.exact or (self.keep_limit and problem.limit and not problem.label_cost)
        fixed = fixed or not problem.exchangeable
        rules = len(problem.different)
        model = model.needing(min(problem.parts_to_fit, model.labels)) if problem.sizes else model
        if fixed and (not rules or (rules > _WARN_UP_TO and not problem.exact)):
            return Result(model)
        hard = conflict_graph(problem)
        clique = len(greedy_clique(hard))
        labels = (
            model.labels if fixed else min(model.labels, max(1, _enough(problem, hard, clique)))
        )
        bounded = _within_budget(replace(model, labels=labels).needing(min(clique, labels)))
        if problem.limit is None or clique <= problem.limit:
            return Result(bounded)
        message = (
            f"no labelling is feasible: {clique} vertices must all differ, "
            f"but the limit is {plural(problem.limit, 'label')}"
        )
        doomed = warning("infeasible", message, problem.span("labels"), "allow more labels")
        return Result(bounded, diagnostics=(doomed,))


def _within_budget(model: Model) -> Model:
    """Drop the labels whose price alone exceeds all that they could save on a known labelling."""
    problem = model.problem
    if not problem.counts_labels or not len(problem.pairs) or not problem.exchangeable:
        return model
    known = greedy_labelling(problem)[None]
    if problem.violations(known)[0]:
        return model
    least = problem.constant + problem.costs.minimum(0).sum()
    affordable = (problem.objectives(known).at(0) - least) // problem.label_cost
    if affordable >= model.labels:
        return model
    # Unlike the other bounds this one rests on lambda, so it becomes a limit: the weights
    # then stay sound for a count that ignores lambda.
    return replace(model, labels=affordable, problem=problem.with_label_terms(limit=affordable))


def _enough(problem: Problem, hard: Adjacency, clique: int) -> int:
    """A number of labels within which some optimum lies, whatever lambda is."""
    if problem.sizes:
        return _enough_within_sizes(problem)
    repelling = conflicts(problem, soft=True) if len(problem.pairs) else None
    if repelling is not None and (problem.costs.signs() < 0).any():
        return _unmergeable(repelling)
    # Parting every repelling pair costs the least that is possible, so more labels gain nothing.
    neighbours = hard if repelling is None else adjacency(problem.group_count, repelling)
    return max(greedy_colouring(neighbours, clique), default=0) + 1


def _unmergeable(repelling: Array) -> int:
    """Two parts with nothing repelling between them merge at no loss.

    So k parts that cannot need k(k-1)/2 repelling pairs, and an end of one in each.
    """
    by_pairs = (1 + math.isqrt(1 + 8 * len(repelling))) // 2
    return min(by_pairs, int(np.count_nonzero(np.bincount(repelling.ravel()))))


def _enough_within_sizes(problem: Problem) -> int:
    """Parts that are at most half full can still merge, and only so many can be fuller."""
    fuller = sum(s.total // (s.most // 2 + 1) for s in problem.sizes if s.most is not None)
    enough = min(problem.most_parts, max(1, _unmergeable(conflicts(problem, soft=True))) + fuller)
    if len(problem.open_costs.pairs):
        return enough
    known = greedy_labelling(problem)
    return enough if problem.violations(known[None])[0] else min(enough, int(known.max()) + 1)
