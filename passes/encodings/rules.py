"""Everything that a problem demands of a labelling, as constraints on an encoded model."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings import Encoding
from qgcir.ir import Constraint, Model, Tiling, bind, check_terms


def rules_as_constraints(model: Model, encoding: Encoding) -> Iterator[Constraint]:
    problem, lines = model.problem, model.problem.lines
    for kind, pairs, value in (
        ("different", problem.different, 0),
        ("same", problem.spanning_same, 1),
    ):
        if len(pairs):
            tests = tuple(test for test in encoding.equality(model, pairs) if len(test.rows))
            yield Constraint(kind, len(pairs), tests, "equals", value, lines.get(kind, ()))
    if breaches := _forbidden_holders(model, encoding):
        yield Constraint(
            "forbidden", len(problem.forbidden), breaches, lines=lines.get("forbid", ())
        )
    if model.needs_witnesses:
        holders = _holders(model, encoding, None)
        yield Constraint("used", model.labels, holders, "at-least", 1, lines.get("labels", ()))
    for limit in problem.sizes:
        loads, where = _holders(model, encoding, limit.weights), lines.get("size", ())
        if limit.most is not None:
            yield Constraint("size", model.labels, loads, "at-most", limit.most, where)
        if limit.binding_least:
            yield Constraint("filled", model.labels, loads, "at-least", limit.least, where)


def _holders(model: Model, encoding: Encoding, weights: Array | None) -> tuple[Tiling, ...]:
    """For each label, the vertices that hold it: their number, or the sum of their `weights`."""
    size, tilings = model.problem.size, []
    check_terms(model, model.labels * size)
    for label in range(model.labels):
        tiling = Tiling(*encoding.holds(model, label), np.full(size, label), weights)
        tilings += bind(tiling, repeats=len(model.banned) > 0)
    return tuple(tilings)


def _forbidden_holders(model: Model, encoding: Encoding) -> tuple[Tiling, ...]:
    """An encoding that has no variable for a banned label leaves none of these."""
    forbidden, tilings = model.problem.forbidden, []
    for label in np.unique(forbidden[:, 1]).tolist():
        subjects = np.flatnonzero(forbidden[:, 1] == label)
        template, rows = encoding.holds(model, label)
        tiling = Tiling(template, rows[forbidden[subjects, 0]], subjects)
        tilings += bind(tiling, repeats=len(model.banned) > 0)
    return tuple(tilings)
