"""From labels to bits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from qgcir.base.diagnostics import Diagnostic, warning
from qgcir.base.limits import check_limit
from qgcir.ir import (
    Block,
    Guarantee,
    Model,
    Rationals,
    ReadLabels,
    Reason,
    Role,
    Stage,
    check_terms,
    shapes,
)
from qgcir.pipeline import Pass, Result

from .encodings.base import Scheme
from .encodings.choice import choose_scheme
from .encodings.schemes import BY_NAME
from .encodings.weights import Needs, has_room
from .encodings.witnesses import with_witnesses

_MANY_LABELS = 32
_WITH_ROOM = (
    "A broken rule is mended by moving a vertex, with its `same` group, to a fresh label. "
    "That costs at most lambda plus the group's attracting weight."
)
_WITHIN_LIMIT = (
    "Where a vertex has fewer rules than there are labels, moving it mends a broken rule for at "
    "most lambda, its attracting weight and a share of its repelling weight. Elsewhere the weight "
    "exceeds all that any labelling could save against a feasible one."
)


@dataclass(frozen=True)
class Encode(Pass):
    """Hold each label in bits, with the costs, and the rules at their smallest proved weights.

    `scheme=auto` chooses for the `device`. With `spare=open`, log codes past the last label act as
    more labels, as in the paper. Lambda waits for `ceiling`, `indicators` or `lexicographic`.
    """

    name = "encode"
    accepts = (Stage.LABELS,)
    proved = True

    scheme: Literal["log", "one-hot", "domain-wall", "auto"] = "log"
    spare: Literal["forbidden", "open"] = "forbidden"
    device: Literal["annealer", "gates"] = "annealer"

    def apply(self, model: Model) -> Result:
        problem, needs = model.problem, Needs(model)
        name = choose_scheme(model, self.device) if self.scheme == "auto" else self.scheme
        scheme = BY_NAME[name]
        check_limit("labels", model.labels, problem.span("labels"), "set a limit with --labels K")
        interactions = len(problem.pairs) + len(problem.different) + len(needs.same_pairs)
        check_terms(model, scheme.terms(model, interactions))

        pairs, costs, settled = needs.costs
        fixed_count = problem.label_cost * model.labels if problem.exact else 0
        model, registers = scheme.allocate(model)
        offset = problem.constant + settled + fixed_count
        model = replace(model, stage=Stage.BINARY, scheme=name, registers=registers, offset=offset)
        priced = scheme.equality(model, pairs, costs, Role.COST)
        model = model.with_blocks(replace(b, lines=problem.lines.get("cost", ())) for b in priced)
        model = with_witnesses(_with_rules(model, scheme, needs), scheme, needs)
        cautions: tuple[Diagnostic, ...] = ()
        if name == "log" and self.spare == "open":
            model, cautions = _with_open_codes(model)
        else:
            blocks, reason = scheme.validity(model, needs)
            model = model.with_blocks((replace(b, penalty="encoding") for b in blocks), reason)
        return Result(model, ReadLabels(name, registers), (*_many_labels(model), *cautions))


def _with_rules(model: Model, scheme: Scheme, needs: Needs) -> Model:
    problem = model.problem
    if not len(problem.different) and not len(problem.same):
        return model
    apart = scheme.equality(model, problem.different, needs.weights(needs.different), Role.RULE)
    weights = needs.weights(needs.same)
    together = scheme.equality(model, needs.same_pairs, -weights, Role.RULE)
    together.append(Block(shapes.CONSTANT, np.zeros((len(weights), 0), int), weights, Role.RULE))
    blocks = (
        replace(block, penalty="rule", lines=problem.lines.get(rule, ()))
        for rule, found in (("different", apart), ("same", together))
        for block in found
    )
    bound = Rationals.concatenate([needs.different, needs.same]).max()
    text = _WITH_ROOM if has_room(problem) else _WITHIN_LIMIT
    return model.with_blocks(blocks, Reason("rule", bound, text))


def _many_labels(model: Model) -> tuple[Diagnostic, ...]:
    problem = model.problem
    if problem.limit or model.labels <= _MANY_LABELS or not problem.led_by_attraction:
        return ()
    message = f"with no limit given, {model.labels:,} labels are on offer, so the model is large"
    remedy = "if fewer parts will do, --labels K makes it much smaller and easier to solve"
    return (warning("many-labels", message, problem.span(), remedy),)


def _with_open_codes(model: Model) -> tuple[Model, tuple[Diagnostic, ...]]:
    problem, codes = model.problem, 1 << model.registers.shape[1]
    if problem.limit is None or problem.limit >= min(codes, problem.group_count):
        return model.weakened(Guarantee.FEASIBLE), ()
    message = (
        f"the log encoding has {codes} codes and leaves the spare ones open, "
        f"so a ground state may pass the limit of {problem.limit} labels"
    )
    remedy = "use -O1, or a limit that is a power of two"
    caution = warning("guarantee", message, problem.span("labels"), remedy)
    return model.weakened(Guarantee.NONE), (caution,)
