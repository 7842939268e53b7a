"""Closed forms for the size of a model in each encoding. Nothing here builds a model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy

from qgcir.base.exact import Rationals
from qgcir.base.options import Options
from qgcir.compiler.driver import plan
from qgcir.ir import SCHEMES, Model, shapes
from qgcir.pipeline.manager import run_passes
from qgcir.problems.problem import Problem, at_ends, distinct_pairs

n, m, C = sympy.symbols("n m C", positive=True, integer=True)


@dataclass(frozen=True)
class Shape:
    """What the sizes depend on; each is a number or a SymPy expression.

    `load` is the most weight on one vertex, in units of the smallest weight. `marks` sums
    2^(bits set) over the labels that have a ceiling bit, and `witnessed` counts the labels
    that need a witness. `gadgets` counts the auxiliaries where pairs get gadgets, not minterms.
    """

    vertices: Any
    pairs: Any
    labels: Any
    bits: Any
    load: Any
    counted: bool
    ceiling: Any
    marks: Any
    witnessed: Any = 0
    gadgets: int | None = None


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
            key: max(int(sympy.ceiling(value)), int(key == "range")) for key, value in row.items()
        }
        for scheme, row in found.items()
    }


def sizes(shape: Shape, opt: int) -> dict[str, dict[str, Any]]:
    """By encoding: `qubits` before quadratization, `auxiliaries` after, `cnots` and `range`.

    `cnots` is the paper's count at -O0, and otherwise a bound that synthesis may beat. `range`
    approximates the largest Ising coefficient over the smallest weight or coefficient.
    """
    rows = {"log": _log, "one-hot": _one_hot, "domain-wall": _domain_wall}
    pointers = shape.witnessed * (shape.vertices - shape.labels)
    found = {}
    for scheme in SCHEMES:
        qubits, auxiliaries, cnots, spread = rows[scheme](shape, opt == 0)
        compared = {"log": shape.bits, "one-hot": 1, "domain-wall": 2}[scheme]
        cnots += 2 * (pointers + shape.witnessed) * (2 * compared + 1)
        values = (qubits + pointers, auxiliaries, cnots, spread)
        keys = ("qubits", "auxiliaries", "cnots", "range")
        found[scheme] = dict(zip(keys, map(sympy.sympify, values), strict=True))
    return found


def _log(s: Shape, paper: bool) -> tuple[Any, ...]:
    bits, codes = s.bits, 2**s.bits
    higher_order = int(bits not in (0, 1))
    if paper:
        spread = 5 * s.load * ((s.vertices + 1) ** bits / sympy.Integer(4) if s.counted else 1)
        cnots = s.pairs * (2 * (bits - 1) * codes + 2)
        return s.vertices * bits, s.pairs * (2 * bits - 2) * higher_order, cnots, spread
    on_vertices = s.vertices * (2 * s.marks + (0 if s.labels == codes else codes))
    cnots = s.pairs * (codes + 2 * bits - 2) * int(bits != 0) + on_vertices
    auxiliaries = (s.vertices * s.labels if s.gadgets is None else s.gadgets) * higher_order
    return s.vertices * bits + s.ceiling, auxiliaries, cnots, _with_ceiling(s, s.load + bits)


def _one_hot(s: Shape, paper: bool) -> tuple[Any, ...]:
    count = s.labels * int(s.counted) if paper else s.ceiling
    cnots = s.labels * (s.vertices * (s.labels - 1) + 2 * s.pairs) + 2 * s.vertices * count
    spread = _with_ceiling(s, s.load + 2 * s.labels)
    if paper:
        spread = (2 * s.labels * (s.pairs + 2) + s.load) * (s.labels if s.counted else 1)
        spread *= sympy.Max(1, (s.vertices + 1) / sympy.Integer(4)) if s.counted else 1
    return s.vertices * s.labels + count, 0, cnots, spread


def _domain_wall(s: Shape, paper: bool) -> tuple[Any, ...]:
    s = replace(s, ceiling=0) if paper else s
    couplers = s.pairs * (3 * s.labels - 5) + s.vertices * (s.labels - 2 + s.ceiling)
    spread = _with_ceiling(s, 2 * s.load)
    if paper and s.counted:
        spread *= (s.vertices + 1) ** s.bits
    return s.vertices * (s.labels - 1) + s.ceiling, 0, 2 * couplers, spread


def _with_ceiling(s: Shape, on_a_vertex: Any) -> Any:
    """A ceiling bit meets every vertex, so its field may be the largest."""
    return on_a_vertex if s.ceiling == 0 else sympy.Max(on_a_vertex, s.vertices)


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
        witnessed=model.labels - 1 if problem.exact and problem.paid < model.labels else 0,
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
