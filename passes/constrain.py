"""From labels to bits, with every rule as a constraint."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

from qgcir.base.diagnostics import Diagnostic, warning
from qgcir.base.limits import check_limit, limit
from qgcir.encodings import Encoding
from qgcir.encodings.registry import AUTO, check_encoding_choice, encoding_choices, find_encoding
from qgcir.ir import (
    Constraint,
    Feature,
    Guarantee,
    Model,
    ReadLabels,
    Role,
    Stage,
    check_terms,
)
from qgcir.pipeline import Pass, Result
from qgcir.problems.problem import TABLES, Problem

from .encodings.rules import rules_as_constraints
from .encodings.tables import table_costs

_MANY_LABELS = 32


@dataclass(frozen=True)
class Constrain(Pass):
    """Hold each label in bits, with the costs as the objective and the rules as constraints.

    `scheme=auto` chooses for the `device`. With `spare=open`, log codes past the last label act as
    more labels, as in the paper. Lambda waits for `ceiling`, `indicators` or `lexicographic`.
    """

    name = "constrain"
    accepts = (Stage.LABELS,)
    handles = Feature.PRESOLVED | Feature.LIMITED | Feature.TABLES
    proved = True

    scheme: str = field(default="log", metadata={"choices": encoding_choices})
    spare: Literal["forbidden", "open"] = "forbidden"
    device: Literal["annealer", "gates"] = "annealer"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_encoding_choice(self.scheme)

    def unmet(self, model: Model) -> str | None:
        if self.spare == "open" and model.problem.limited:
            return "`spare=forbidden` for sizes or labels that differ, which -O0 does not cover"
        return None

    def apply(self, model: Model) -> Result:
        problem = model.problem
        name = choose_scheme(model, self.device) if self.scheme == AUTO else self.scheme
        encoding = find_encoding(name)
        check_limit("labels", model.labels, problem.span("labels"), "set a limit with --labels K")
        interactions = len(problem.pairs) + len(problem.different) + len(problem.spanning_same)
        check_terms(model, encoding.terms(model, interactions))

        model = encoding.allocate(
            replace(model.with_forbidden_banned(), stage=Stage.CONSTRAINTS, scheme=name)
        )
        model = _with_objective(model, encoding)
        constraints, cautions = list(rules_as_constraints(model, encoding)), _many_labels(model)
        if self.spare == "open" and model.code.binary:
            model, caution = _with_open_codes(model)
            cautions += caution
        elif invalid := encoding.validity(model):
            constraints.append(Constraint("code", problem.size, tuple(invalid)))
        if not encoding.proved:
            message = f"the encoding `{name}` is not proved, so there is no guarantee"
            remedy = "test it with qgcir.testing, then set `proved = True` in its class"
            model = model.weakened(Guarantee.NONE)
            cautions += (warning("guarantee", message, help=remedy),)
        record = ReadLabels(name, model.registers, model.codebook)
        return Result(replace(model, constraints=tuple(constraints)), record, cautions)


def _with_objective(model: Model, encoding: Encoding) -> Model:
    problem = model.problem
    pairs, costs, settled = problem.open_costs
    offset = problem.constant + settled
    if problem.exact:
        offset += problem.label_cost * max(model.labels, problem.paid)
    lines = problem.lines.get("cost", ())
    blocks = (t.weighted(costs, Role.COST, lines=lines) for t in encoding.equality(model, pairs))
    return replace(model, offset=offset).with_blocks([*blocks, *table_costs(model, encoding)])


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


def choose_scheme(model: Model, device: str) -> str:
    """Log if qubits count or one bit will do; else one-hot for rules, domain wall for costs.

    This follows annealing success, and holds after embedding too: see docs/measurements.md.
    """
    if device == "gates" or model.labels <= 2:
        return "log"
    problem = model.problem
    name = "one-hot" if _is_led_by_rules(problem) else "domain-wall"
    # Both grow with the labels; near the limit on size, log is the one that still fits.
    terms = find_encoding(name).terms(model, len(problem.pairs) + len(problem.different))
    return name if terms <= limit("terms") // 4 else "log"


def _is_led_by_rules(problem: Problem) -> bool:
    """Limits count as rules. Tables count as costs, even where they forbid."""
    if problem.sizes or not problem.features & TABLES:
        return problem.led_by_rules or problem.limited
    priced = len(problem.pairs) + len(problem.tabled_pairs)
    return 4 * len(problem.different) >= max(1, priced)
