"""Everything that a problem demands of a labelling, as constraints on an encoded model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings import Encoding
from qgcir.ir import Constraint, Model, Tiling, bind, check_terms
from qgcir.problems.terms.pair_tables import all_pairs
from qgcir.problems.terms.sizes import SizeLimit

from .tables import rule_breaches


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
    if problem.pair_rules:
        count, breaches = len(all_pairs(problem.pair_rules)), tuple(rule_breaches(model, encoding))
        yield Constraint("required", count, breaches, lines=lines.get("require", ()))
    for limit in problem.sizes:
        loads = _holders(model, encoding, limit.weights)
        yield from (replace(found, tilings=loads) for found in size_constraints(model, limit))


def size_constraints(model: Model, limit: SizeLimit) -> Iterator[Constraint]:
    """The upper and the lower limit, where they bind, without their tilings."""
    least, most = limit.binding_ends(model.labels)
    lines, differ = model.problem.lines.get("size", ()), limit.by_label is not None
    if limit.most is not None or (most < limit.total).any():
        value = limit.total if limit.most is None else limit.most
        yield Constraint(
            "size", model.labels, (), "at-most", value, lines, most if differ else None
        )
    if least.any():
        own = least if differ else None
        yield Constraint("filled", model.labels, (), "at-least", limit.least, lines, own)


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
