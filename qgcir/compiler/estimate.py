"""The size of a model in each encoding: by closed forms where they hold, and else by counting."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from qgcir.base.diagnostics import QgcError
from qgcir.base.exact import Array, Rationals
from qgcir.base.limits import limit, raised_limits
from qgcir.base.options import Options
from qgcir.circuits.mixers import code_sets, mixer, start_state
from qgcir.compiler.driver import compile_problem, plan
from qgcir.encodings.base import Shape, allowed_labels, count_products
from qgcir.encodings.registry import all_encodings, find_encoding
from qgcir.ir import Model, expand, shapes
from qgcir.pipeline import Pass
from qgcir.pipeline.manager import run_passes
from qgcir.problems.problem import PAIRWISE, TABLES, Problem, at_ends
from qgcir.problems.size_ranges import size_ranges
from qgcir.targets.oracle_form import oracle_report
from qgcir.targets.precision import finest_weight, ising_extremes

n, m, C = sympy.symbols("n m C", positive=True, integer=True)
# With more, `quadratize` changes its method.
_MOST_LABELS = 256
# Counting so many takes a few seconds.
_MOST_TERMS = 3_000_000


def formulas(opt: int = 1) -> dict[str, dict[str, Any]]:
    """For minimum colouring with n vertices, m edges and C labels, with no lower bound known."""
    bits = sympy.ceiling(sympy.log(C, 2))
    return sizes(Shape(n, m, C, bits, 2 * m / n, True, C - 1, 3**bits - 1), opt)


def estimate(
    problem: Problem, opt: int = 1, mixer: str | None = None
) -> tuple[int, dict[str, dict[str, int]]]:
    """The labels on offer, and each encoding's sizes.

    They are `exact` unless the closed forms do not hold and the model is too large to count.
    """
    passes = plan(problem, Options(opt=opt))
    model = run_passes(passes[: _place_of_encode(passes)], Model.of(problem)).model
    rows = {}
    for scheme, forms in sizes(replace(_shape_of(model), penalized=mixer != "codes"), opt).items():
        row = {
            key: max(int(sympy.ceiling(value)), 1 if key == "range" else 0)
            for key, value in forms.items()
        }
        row["exact"] = _closed_forms_hold(model)
        if not row["exact"]:
            row |= _counted(problem, model, Options(opt=opt, encoding=scheme), mixer)
        if mixer == "codes":
            row = {key: row[key] for key in ("qubits", "cnots", "exact")} | _mixing(model, scheme)
        rows[scheme] = row
    return model.labels, rows


def _place_of_encode(passes: list[Pass]) -> int:
    # A mixer splits `encode` in two.
    return next(at for at, step in enumerate(passes) if step.name in ("encode", "constrain"))


def _interactions(problem: Problem) -> Array:
    """The pairs that get an equality test: no cost that rules settle, and no implied rule."""
    return np.concatenate([problem.open_costs.pairs, problem.different, problem.spanning_same])


def _closed_forms_hold(model: Model) -> bool:
    """They take every vertex to be free to hold every label, and all its terms to be on pairs."""
    return (
        model.problem.features <= PAIRWISE
        and not (len(model.pins) or len(model.banned))
        and model.labels <= _MOST_LABELS
        and len(_interactions(model.problem)) > 0
    )


def _counted(problem: Problem, model: Model, options: Options, mixer: str | None) -> dict[str, int]:
    """Sizes from the passes that follow `model`, or none if those would take long."""

    def lowered(**changes: Any) -> Model:
        passes = plan(problem, replace(options, **changes))
        return run_passes(passes[_place_of_encode(passes) :], model).model

    try:
        with raised_limits(terms=min(limit("terms"), _MOST_TERMS)):
            circuit, quadratic = lowered(form="circuit", mixer=mixer), lowered(form="quadratic")
    except QgcError as failure:
        if failure.diagnostic.code != "limit":
            raise
        return {}
    assert circuit.circuit is not None
    counts = {
        "qubits": circuit.size,
        "auxiliaries": quadratic.auxiliaries,
        "cnots": circuit.circuit.cnots,
        "exact": True,
    }
    if problem.features & TABLES:  # The closed forms know nothing of a table's entries.
        least, most = ising_extremes(expand(quadratic))
        counts["range"] = math.ceil(most / min(least, finest_weight(quadratic)))
    return counts


def oracle_sizes(problem: Problem, opt: int = 1) -> tuple[int, dict[str, dict[str, int | None]]]:
    """Like `estimate`, for Grover oracles. An encoding that passes a limit is left out."""
    found: dict[str, dict[str, int | None]] = {}
    for name in all_encodings():
        try:
            program = compile_problem(problem, "grover", Options(opt=opt, encoding=name))
        except QgcError as failure:
            if failure.diagnostic.code != "limit" or not found:
                raise
            continue
        report, keys = oracle_report(program), ("qubits", "cnots")
        found[name] = {key: report[key] for key in keys}
        found[name] |= {f"generic_{key}": (report["generic"] or {}).get(key) for key in keys}
    return program.model.labels, found


def sizes(shape: Shape, opt: int) -> dict[str, dict[str, Any]]:
    """By encoding: `qubits` before quadratization, `auxiliaries` after, `cnots` and `range`.

    `cnots` is the paper's count at -O0, and otherwise a bound that synthesis may beat. `range`
    approximates the largest Ising coefficient over the smallest weight or coefficient.
    """
    pointers = shape.pointers
    found = {}
    for name, encoding in all_encodings().items():
        if own := encoding().sizes(shape, paper=opt == 0):
            witnesses = 2 * (pointers + shape.witnessed) * (2 * own.compared + 1)
            # A slack bit meets every parity of each vertex's bits, and the other slack bits.
            slack = shape.slack * (shape.vertices * 2 ** (own.compared + 1) + shape.slack)
            qubits, cnots = own.qubits + pointers + shape.slack, own.cnots + witnesses + slack
            values = (qubits, own.auxiliaries, cnots, own.range)
            keys = ("qubits", "auxiliaries", "cnots", "range")
            found[name] = dict(zip(keys, map(sympy.sympify, values), strict=True))
    return found


def _mixing(model: Model, scheme: str) -> dict[str, int]:
    """Exact, since these gates follow from the registers alone."""
    allowed = replace(model.with_forbidden_banned(), scheme=scheme)
    sets = code_sets(find_encoding(scheme).allocate(allowed))
    return {
        "mixer_cnots": mixer(sets).two_qubit_gates,
        "start_cnots": start_state(sets).two_qubit_gates,
    }


def _shape_of(model: Model) -> Shape:
    model = model.with_forbidden_banned()
    problem = model.problem
    rules = np.concatenate([problem.different, problem.same])
    interactions = _interactions(problem)
    # A table weighs about as much as an equality test for each diagonal that it could fill.
    tables = (*problem.pair_costs, *problem.pair_rules)
    pairs = len(interactions) + max(
        len(problem.tabled_pairs), count_products(tables) // model.labels
    )
    loads = Rationals(np.bincount(rules.ravel(), minlength=max(1, problem.size)))
    penalties = Rationals.full(max(1, problem.size), 1)
    if len(problem.pairs):
        costs = abs(problem.costs) * (1 / abs(problem.costs).min())
        pull = at_ends(problem.pairs, costs, problem.size)
        # A rule must outweigh about all the costs on its vertex.
        penalties = pull + 1
        loads = pull + loads * penalties
    ranges = size_ranges(problem, model.labels, model.least_labels)
    for found in ranges:
        pairs = problem.size * (problem.size - 1) // 2
        loads += penalties * Rationals(found.limit.weights) * (2 * found.limit.total)
    counted = range(0)
    if problem.counts_labels:
        counted = range(problem.paid if problem.exchangeable else 0, model.labels)
    witnessed, pointers = _witnesses(model)
    bits, by_gadgets = shapes.code_bits(model.labels), problem.led_by_attraction and not ranges
    # A vertex on no pair needs no minterms, unless spare codes, label bits or sizes read it.
    all_read = model.labels < 1 << bits or counted or ranges or problem.features & TABLES
    idle = 0 if all_read else problem.size - np.count_nonzero(np.bincount(interactions.ravel()))
    return Shape(
        vertices=problem.size - len(model.pins),
        pairs=pairs,
        labels=model.labels,
        bits=bits,
        load=sympy.Rational(loads.max()),
        counted=problem.counts_labels,
        ceiling=len(counted),
        marks=sum(2 ** (label.bit_count() if problem.exchangeable else bits) for label in counted),
        witnessed=witnessed,
        gadgets=_gadgets(model, pairs, counted) if by_gadgets else None,
        banned=len(model.banned),
        slack=sum(len(found.labels) * len(found.steps) for found in ranges),
        pointers=pointers,
        idle=int(idle),
    )


def _witnesses(model: Model) -> tuple[int, int]:
    """The labels that need a witness, and the bits that point at those."""
    if not model.needs_witnesses:
        return 0, 0
    if model.problem.exchangeable:
        return model.labels - 1, (model.labels - 1) * (
            model.problem.size - len(model.pins) - model.labels
        )
    takers = np.delete(allowed_labels(model).sum(axis=0), model.pins[:, 1])
    return len(takers), int((takers - 1).sum())


def _gadgets(model: Model, pairs: int, counted: range) -> int:
    problem, bits = model.problem, shapes.code_bits(model.labels)
    attracting = np.count_nonzero(problem.open_costs.costs.signs() < 0) + len(problem.spanning_same)
    on_pairs = pairs if bits == 2 else 2 * bits * pairs - (bits - 1) * int(attracting)
    # A long monomial takes an auxiliary for each of its proper prefixes.
    covers = shapes.spare(bits, model.labels).factors[0].terms
    prefixes = {cover[:length] for cover in covers for length in range(2, len(cover))}
    on_vertex = len(prefixes) + sum(label.bit_count() - 1 for label in counted)
    return on_pairs + on_vertex * (problem.size - len(model.pins))
