"""The models of one problem, which differ in the number of labels that they offer."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from qgcir.base.options import CONSTRAINED_FORMS, Options
from qgcir.compiler.driver import compile_problem
from qgcir.encodings.registry import AUTO
from qgcir.ir import Model
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.planning import as_passes
from qgcir.problems.problem import Problem
from qgcir.targets import TARGETS
from qgcir.targets.program import Program

_FEW_LABELS = 8
# About 40 vertices, with a cost on every pair and a label for each.
_SMALL_TERMS = 100_000


@dataclass(eq=False)
class Family:
    problem: Problem
    target: str
    options: Options
    last_grown: Program | None = None

    @cached_property
    def most_labels(self) -> int:
        """The labels within which an optimum is proved to lie."""
        return run_passes(as_passes("tight-bounds"), Model.of(self.problem)).model.labels

    @property
    def grows(self) -> bool:
        """Whether the number of parts is unknown, so that solving should start with few labels.

        Without attraction or sizes a greedy colouring bounds it well. With them the only bound is
        about one label for each vertex. A user who sets the limit or the bound gets that model.
        """
        problem, options = self.problem, self.options
        if problem.limit or not problem.exchangeable or not len(problem.pairs):
            return False
        if TARGETS[self.target].form == "oracle":
            return False
        if self._is_custom or options.opt == 0 or options.bound not in (None, "tight"):
            return False
        is_loose = bool(problem.sizes) or bool((problem.costs.signs() < 0).any())
        return is_loose and self.most_labels > _FEW_LABELS

    def needs_whole(self, sampler: Any, saved: bool) -> bool:
        """Whether to build the model with every label. A small one is worth a file or a proof."""
        if not self.grows:
            return True
        return (saved or sampler == "exact") and self.rough_terms(self.most_labels) <= _SMALL_TERMS

    def rough_terms(self, labels: int) -> int:
        """About the size of a quadratic model with so many labels, without building it."""
        problem = self.problem
        priced = problem.size**2 // 2 if problem.sizes else len(problem.pairs)
        rules = len(problem.different) + len(problem.same)
        return priced * max(1, 3 * labels - 5) + (rules + problem.size) * labels

    def narrowed(self, labels: int) -> Program:
        """A model that asks for the best labelling with `labels` or fewer, and charges for none."""
        # A pipeline or a weight that the user gave may rely on there being a label count.
        label_cost = self.problem.label_cost if self._is_custom else Fraction(0)
        problem = replace(self.problem, limit=labels, label_cost=label_cost)
        return compile_problem(problem, self.target, self.options)

    def grown(self, labels: int) -> Program:
        """The model with so many labels, in the encoding that samples best unless one is named."""
        options = self.options
        is_chosen = options.encoding or options.quadratize or options.count
        if not is_chosen and TARGETS[self.target].form not in CONSTRAINED_FORMS:
            options = replace(options, encoding=AUTO)
        self.last_grown = compile_problem(replace(self.problem, limit=labels), self.target, options)
        return self.last_grown

    @property
    def _is_custom(self) -> bool:
        options = self.options
        return options.pipeline is not None or bool(options.add_passes or options.weights)
