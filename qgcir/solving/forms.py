"""Compile a program again, with constraints, penalties or auxiliaries, as a sampler needs."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile

from qgcir.base.diagnostics import error
from qgcir.base.options import Options
from qgcir.compiler.driver import compile_problem
from qgcir.targets.program import Program

_LINEARIZING = ("linear-constraints", "linear-objective")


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
