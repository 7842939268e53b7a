"""The constraints of a one-hot model, restated as linear rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qgcir.base.exact import Array
from qgcir.encodings.base import with_subjects
from qgcir.ir import ONE, Constraint, Model, Stage, Variables, check_terms
from qgcir.pipeline import Pass, Result
from qgcir.problems.bounds import adjacency
from qgcir.problems.cliques import covering_cliques
from qgcir.problems.terms.pair_tables import all_pairs

from .encodings.sums import ONE_HOT_CONSTRAINTS, numbered, summands, with_constraints, with_unit

_RESTATED = ("code", "different", "same", "required", "open", "size", "filled")


@dataclass(frozen=True)
class LinearConstraints(Pass):
    """Restate the constraints of a one-hot model as linear equations and inequalities.

    With x[v, l] for "v has label l", and g[l] for the label's gate:

    | `one-label` | sum over l of x[v, l] = 1                                                |
    | `apart`     | sum over a clique of `different` rules of x[v, l] <= g[l]                |
    | `gated`     | x[v, l] <= g[l], for a vertex in no such clique                          |
    | `together`  | x[u, l] = x[v, l], for a `same` rule                                     |
    | `excluded`  | x[u, l] + sum of x[v, k] over the k that a table forbids with l <= 1     |
    | `most`      | the label's load <= its upper limit times g[l]                           |
    | `least`     | the label's load >= its lower limit times g[l]                           |

    The gate is the bit that pays lambda, or a new bit where a lower limit binds only on labels in
    use, or else 1. A labelling meets these rows with just its own labels' gates set, which is also
    the cheapest way, and no other labelling meets them at all.
    """

    name = "linear-constraints"
    accepts = (Stage.CONSTRAINTS,)
    handles = ONE_HOT_CONSTRAINTS
    proved = True

    def apply(self, model: Model) -> Result:
        stated = [found for found in model.constraints if found.kind in _RESTATED]
        kinds = {found.kind for found in stated}
        kept = tuple(found for found in model.constraints if found.kind not in _RESTATED)
        model, gates = _with_gates(replace(model, constraints=()), stated)
        rows = [_one_label(model)] if "code" in kinds else []
        ruled = model.problem.different[: None if "different" in kinds else 0]
        rows += [_apart(model, ruled, gates), _gated(model, ruled, gates)]
        rows += [_together(model)] if "same" in kinds else []
        rows += [_excluded(model)] if "required" in kinds else []
        rows += [_load(found, gates) for found in stated if found.kind in ("size", "filled")]
        model = with_constraints(model, *rows, *kept)
        # Solvers return no solution at all for a model without variables.
        return Result(model if model.size else with_unit(model))


def _with_gates(model: Model, stated: list[Constraint]) -> tuple[Model, Array]:
    """For each label, the bit without which no vertex may take it, or ONE."""
    gates = np.full(model.labels, ONE)
    for constraint in stated:
        for tiling in constraint.tilings if constraint.kind == "open" else ():
            gates[tiling.subjects] = tiling.rows[:, -1]
    all_used = max(model.least_labels, model.problem.fewest_parts) >= model.labels
    if not all_used and any(constraint.kind == "filled" for constraint in stated):
        filled = np.any([found.values for found in stated if found.kind == "filled"], axis=0)
        optional = np.setdiff1d(np.flatnonzero(filled & (gates == ONE)), model.pins[:, 1])
        model, bits = model.with_variables(Variables("label {k0} is used", optional[:, None]))
        gates[optional] = bits.ravel()
    return model, gates


def _one_label(model: Model) -> Constraint:
    size = model.problem.size
    return Constraint("one-label", size, summands(model.registers, numbered(size, 1)), value=1)


def _apart(model: Model, rules: Array, gates: Array) -> Constraint:
    problem = model.problem
    cliques = list(covering_cliques(adjacency(problem.size, rules)))
    members = np.array([vertex for clique in cliques for vertex in clique], dtype=np.int64)
    check_terms(model, (len(members) + len(cliques)) * model.labels)
    subjects = numbered(len(cliques), model.labels)
    by_member = subjects.repeat([len(clique) for clique in cliques], axis=0)
    sums = summands(model.registers[members], by_member) + summands(gates, subjects, -1)
    return Constraint(
        "apart", subjects.size, sums, "at-most", 0, problem.lines.get("different", ())
    )


def _gated(model: Model, rules: Array, gates: Array) -> Constraint:
    loners, labels = np.setdiff1d(np.arange(model.problem.size), rules), gates != ONE
    holders = model.registers[loners][:, labels]
    subjects = numbered(*holders.shape)
    sums = summands(holders, subjects) + summands(gates[labels], subjects, -1)
    return Constraint("gated", subjects.size, sums, "at-most")


def _together(model: Model) -> Constraint:
    first, second = model.registers[model.problem.spanning_same.T]
    subjects = numbered(*first.shape)
    sums = summands(first, subjects) + summands(second, subjects, -1)
    return Constraint("together", subjects.size, sums, lines=model.problem.lines.get("same", ()))


def _excluded(model: Model) -> Constraint:
    problem, sums = model.problem, []
    for rule, numbers in with_subjects(problem.pair_rules):
        first, second = model.registers[rule.pairs.T]
        subjects = numbers[:, None] * model.labels + np.arange(model.labels)
        ours, theirs = np.nonzero(rule.entries)
        sums += [*summands(first, subjects), *summands(second[:, theirs], subjects[:, ours])]
    count = len(all_pairs(problem.pair_rules)) * model.labels
    return Constraint(
        "excluded", count, tuple(sums), "at-most", 1, problem.lines.get("require", ())
    )


def _load(limit: Constraint, gates: Array) -> Constraint:
    sums = limit.tilings + summands(gates, np.arange(len(gates)), -limit.values)
    kind = "most" if limit.kind == "size" else "least"
    return replace(limit, kind=kind, tilings=sums, value=0, by_subject=None)
