"""Closed forms for the size of a model in each encoding. Nothing here builds a model."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy

from qgcir.base.exact import Rationals
from qgcir.base.options import Options
from qgcir.compiler.driver import plan
from qgcir.encodings.registry import all_encodings
from qgcir.encodings.sizes import Shape
from qgcir.ir import Model, shapes
from qgcir.pipeline.manager import run_passes
from qgcir.problems.problem import Problem, at_ends, distinct_pairs

n, m, C = sympy.symbols("n m C", positive=True, integer=True)


def formulas(opt: int = 1) -> dict[str, dict[str, Any]]:
    """For minimum colouring with n vertices, m edges and C labels, with no lower bound known."""
    bits = sympy.ceiling(sympy.log(C, 2))
    return sizes(Shape(n, m, C, bits, 2 * m / n, True, C - 1, 3**bits - 1), opt)


def estimate(problem: Problem, opt: int = 1) -> tuple[int, dict[str, dict[str, int]]]:
    """The labels on offer, and each encoding's sizes. Only the passes before `encode` run."""
    passes = plan(problem, Options(opt=opt))
    before = passes[: [step.name for step in passes].index("encode")]
    model = run_passes(before, Model.of(problem)).model
    found = sizes(_shape_of(model), opt)
    return model.labels, {
        scheme: {
            key: max(int(sympy.ceiling(value)), 1 if key == "range" else 0)
            for key, value in row.items()
        }
        for scheme, row in found.items()
    }


def sizes(shape: Shape, opt: int) -> dict[str, dict[str, Any]]:
    """By encoding: `qubits` before quadratization, `auxiliaries` after, `cnots` and `range`.

    `cnots` is the paper's count at -O0, and otherwise a bound that synthesis may beat. `range`
    approximates the largest Ising coefficient over the smallest weight or coefficient.
    """
    pointers = shape.witnessed * (shape.vertices - shape.labels)
    found = {}
    for name, encoding in all_encodings().items():
        if own := encoding().sizes(shape, paper=opt == 0):
            witnesses = 2 * (pointers + shape.witnessed) * (2 * own.compared + 1)
            values = (own.qubits + pointers, own.auxiliaries, own.cnots + witnesses, own.range)
            keys = ("qubits", "auxiliaries", "cnots", "range")
            found[name] = dict(zip(keys, map(sympy.sympify, values), strict=True))
    return found


def _shape_of(model: Model) -> Shape:
    problem = model.problem
    rules = np.concatenate([problem.different, problem.same])
    pairs = distinct_pairs(np.concatenate([problem.pairs, rules]))
    loads = Rationals(np.bincount(rules.ravel(), minlength=max(1, problem.size)))
    if len(problem.pairs):
        costs = abs(problem.costs) * (1 / abs(problem.costs).min())
        pull = at_ends(problem.pairs, costs, problem.size)
        # A rule must outweigh about all the costs on its vertex.
        loads = pull + loads * (pull + 1)
    counted = range(problem.paid, model.labels) if problem.counts_labels else range(0)
    return Shape(
        vertices=problem.size - len(model.pins),
        pairs=len(pairs),
        labels=model.labels,
        bits=shapes.code_bits(model.labels),
        load=sympy.Rational(loads.max()),
        counted=problem.counts_labels,
        ceiling=len(counted),
        marks=sum(2 ** label.bit_count() for label in counted),
        witnessed=model.labels - 1 if problem.exact and model.least_labels < model.labels else 0,
        gadgets=_gadgets(model, len(pairs), counted) if problem.led_by_attraction else None,
    )


def _gadgets(model: Model, pairs: int, counted: range) -> int:
    problem, bits = model.problem, shapes.code_bits(model.labels)
    attracting = np.count_nonzero(problem.costs.signs() < 0) + len(problem.same)
    on_pairs = pairs if bits == 2 else 2 * bits * pairs - (bits - 1) * int(attracting)
    # A long monomial takes an auxiliary for each of its proper prefixes.
    covers = shapes.spare(bits, model.labels).factors[0].terms
    prefixes = {cover[:length] for cover in covers for length in range(2, len(cover))}
    on_vertex = len(prefixes) + sum(label.bit_count() - 1 for label in counted)
    return on_pairs + on_vertex * (problem.size - len(model.pins))
