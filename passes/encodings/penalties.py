"""Turn each kind of constraint into penalty blocks, at weights that `Bounds` proves enough."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from qgcir.encodings.registry import find_encoding
from qgcir.ir import Block, Constraint, Model, Rationals, Reason, Role, shapes
from qgcir.problems.terms.pair_tables import all_pairs

from .part_sizes import with_size_penalties
from .rules import size_constraints
from .weights import Bounds, may_add_label
from .witnesses import with_witnesses

_BY_FRESH_LABEL = (
    "A broken rule is mended by moving a vertex, with its `same` group, to a fresh label. "
    "That costs at most lambda plus the group's attracting weight."
)
_WITHIN_LIMIT = (
    "Where a vertex has fewer rules than there are labels, moving it mends a broken rule for at "
    "most lambda, its attracting weight and a share of its repelling weight. Elsewhere the weight "
    "exceeds all that any labelling could save against a feasible one."
)
_FORBIDDEN = "A vertex on a forbidden label is moved in the same way as one that breaks a rule."
_REQUIRED = (
    "A broken `require` is mended by moving one end to a label that none of its rules forbid, for "
    "at most what that label can cost it. If there may be none, the weight exceeds all that any "
    "labelling could save against a feasible one."
)


def without_proved_weight(model: Model) -> Constraint | None:
    """A constraint that is not as `constrain` or `ceiling` states it, if there is one."""
    problem = model.problem
    known = [
        Constraint("different", len(problem.different), ()),
        Constraint("same", len(problem.spanning_same), (), value=1),
        Constraint("used", model.labels, (), "at-least", 1),
        Constraint("code", problem.size, ()),
        Constraint("open", model.labels, ()),
        Constraint("forbidden", len(problem.forbidden), ()),
        Constraint("required", len(all_pairs(problem.pair_rules)), ()),
        *(found for limit in problem.sizes for found in size_constraints(model, limit)),
    ]
    forms = set(map(_form, known))
    return next((found for found in model.constraints if _form(found) not in forms), None)


def _form(constraint: Constraint) -> Hashable:
    own = None if constraint.by_subject is None else tuple(constraint.by_subject.tolist())
    return constraint.kind, constraint.subjects, constraint.relation, constraint.value, own


def with_penalties(model: Model, constraints: tuple[Constraint, ...]) -> Model:
    """The model with a penalty for each of the `constraints`, in the scale of its energy."""
    if not constraints:
        return model
    bounds, encoding = Bounds(model.problem, model.labels), find_encoding(model.scheme)
    penalties = replace(model, blocks=(), reasons=(), scale=Fraction(1), margin=bounds.margin)
    if rules := [found for found in constraints if found.kind in ("different", "same")]:
        penalties = _with_rules(penalties, rules, bounds)
    if any(found.kind in ("size", "filled") for found in constraints):
        penalties = with_size_penalties(penalties, encoding, bounds)
    for constraint in constraints:
        if constraint.kind == "forbidden":
            blocks = _weighted(constraint, bounds.weights(bounds.forbidden), Role.RULE, "rule")
            reason = Reason("rule", bounds.forbidden.max(), _FORBIDDEN)
            penalties = penalties.with_blocks(blocks, reason)
        elif constraint.kind == "required":
            blocks = _weighted(constraint, bounds.weights(bounds.required), Role.RULE, "rule")
            reason = Reason("rule", bounds.required.max(), _REQUIRED)
            penalties = penalties.with_blocks(blocks, reason)
        elif constraint.kind == "used":
            penalties = with_witnesses(penalties, encoding, bounds)
        elif constraint.kind == "code":
            least, text = bounds.invalid_code(encoding.invalid_code)
            blocks = _weighted(constraint, bounds.weights(least), Role.ENCODING, "encoding")
            penalties = penalties.with_blocks(blocks, Reason("encoding", least.max(), text))
        elif constraint.kind == "open":
            weights = Rationals.full(model.labels, bounds.label_price + bounds.margin)
            text = "Opening a label costs lambda, so using it closed costs more."
            blocks = _weighted(constraint, weights, Role.COUNT, "count")
            penalties = penalties.with_blocks(blocks, Reason("count", bounds.label_price, text))
    if model.scale != 1:
        penalties = penalties.scaled(model.scale)
    return replace(
        model.with_margin(penalties.margin),
        variables=penalties.variables,
        blocks=model.blocks + penalties.blocks,
        reasons=model.reasons + penalties.reasons,
    )


def _with_rules(model: Model, rules: list[Constraint], bounds: Bounds) -> Model:
    blocks = []
    for rule in rules:
        if rule.kind == "different":
            blocks += _weighted(rule, bounds.weights(bounds.different), Role.RULE, "rule")
            continue
        # The weight times one minus the equality test.
        weights = bounds.weights(bounds.same)
        blocks += _weighted(rule, -weights, Role.RULE, "rule")
        no_slots = np.zeros((len(weights), 0), int)
        blocks.append(Block(shapes.CONSTANT, no_slots, weights, Role.RULE, "rule", rule.lines))
    bound = Rationals.concatenate([bounds.different, bounds.same]).max()
    text = _BY_FRESH_LABEL if may_add_label(model.problem) else _WITHIN_LIMIT
    return model.with_blocks(blocks, Reason("rule", bound, text))


def _weighted(constraint: Constraint, weights: Rationals, role: Role, kind: str) -> list[Block]:
    return [tiling.weighted(weights, role, kind, constraint.lines) for tiling in constraint.tilings]


def with_weight(model: Model, value: Fraction, reason: Reason) -> Model:
    """The model with `value` for every weight of the reason's kind. Signs stay."""
    old = next((other.weight for other in model.reasons if other.kind == reason.kind), None)

    def reweighted(block: Block) -> Block:
        signs = Rationals(block.weights.signs().astype(np.int64))
        return replace(block, weights=block.weights * (value / old) if old else signs * value)

    blocks = tuple(reweighted(b) if b.penalty == reason.kind else b for b in model.blocks)
    reason = replace(reason, weight=value) if old else reason
    others = tuple(other for other in model.reasons if other.kind != reason.kind)
    present = any(block.penalty == reason.kind for block in blocks)
    return replace(model, blocks=blocks, reasons=(*others, reason) if present else others)
