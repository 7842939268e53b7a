"""The models of one problem: with fewer or more labels, and in the form that a sampler takes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import takewhile

from qgcir.base.diagnostics import error
from qgcir.base.options import CONSTRAINED_FORMS, Options
from qgcir.compiler.driver import compile_problem
from qgcir.encodings.registry import AUTO
from qgcir.ir import Model
from qgcir.pipeline.manager import run_passes
from qgcir.pipeline.planning import as_passes
from qgcir.problems.problem import Problem
from qgcir.solving.tuning import build
from qgcir.targets import TARGETS
from qgcir.targets.program import Program

_FEW_LABELS = 8
# About 40 vertices, with a cost on every pair and a label for each.
_SMALL_TERMS = 100_000
_LINEARIZING = ("linear-constraints", "linear-objective")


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
        # Pilots choose the labels themselves.
        if TARGETS[self.target].form == "oracle" or options.tune not in (False, None, "rule"):
            return False
        if self._is_custom or options.opt == 0 or options.bound not in (None, "tight"):
            return False
        is_loose = bool(problem.sizes) or bool((problem.costs.signs() < 0).any())
        return is_loose and self.most_labels > _FEW_LABELS

    @property
    def is_small(self) -> bool:
        """Whether even the model with every label is."""
        return self.rough_terms(self.most_labels) <= _SMALL_TERMS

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
        options = replace(self.options, tune=self.options.tune and "rule")
        return build(problem, self.target, options)

    def grown(self, labels: int) -> Program:
        """The model with so many labels, in the encoding that samples best unless one is named."""
        options = self.options
        is_chosen = options.encoding or options.quadratize or options.count
        if not is_chosen and TARGETS[self.target].form not in CONSTRAINED_FORMS:
            options = replace(options, encoding=AUTO)
        self.last_grown = build(replace(self.problem, limit=labels), self.target, options)
        return self.last_grown

    @property
    def _is_custom(self) -> bool:
        options = self.options
        return options.pipeline is not None or bool(options.add_passes or options.weights)


def with_penalties(program: Program) -> Program:
    """`program`, with penalties for what it leaves to constraints or to its mixer."""
    if program.model.mixer == "codes":
        on_bits = takewhile(lambda step: step.name != "ising", program.passes)
        steps = [step for step in on_bits if step.name != "leave-to-mixer"]
        options = Options(opt=program.options.opt, pipeline=steps)
        return compile_problem(program.problem, "hubo", options)
    if not program.constrained:
        return program
    options = replace(program.options, encoding=program.model.scheme, cost_bits=None)
    if options.pipeline is not None:
        steps = [step for step in program.passes if step.name not in _LINEARIZING]
        count = ["ceiling"] if program.has_oracle else []
        options = replace(options, pipeline=[*steps, *count, "penalize"], add_passes=())
    return compile_problem(program.problem, "dwave", options)


def with_constraints(program: Program) -> Program:
    """`program` if it has constraints, or else its problem as a CQM, presolved as it was."""
    if program.constrained and not program.has_oracle:
        return program
    given = program.options
    if given.opt == 0 or given.weights or given.pipeline is not None or given.add_passes:
        message = "a sampler of CQMs would ignore this model's own weights and passes"
        raise error("options", message, help='compile the problem with target="cqm"')
    options = Options(opt=given.opt, bound=given.bound, presolve=given.presolve)
    return compile_problem(program.problem, "cqm", options)


def as_quadratic(program: Program) -> Program:
    """`program` if its degree is at most 2, else the same encoding with auxiliaries."""
    if program.terms.degree <= 2:
        return program
    options = replace(program.options.without_device(), encoding=program.model.scheme)
    if options.pipeline is not None:
        names = [step.name for step in program.passes]
        on_bits = program.passes[: names.index("ising")] if "ising" in names else program.passes
        options = replace(options, pipeline=[*on_bits, "quadratize"], add_passes=())
    return compile_problem(program.problem, "dwave", options)
