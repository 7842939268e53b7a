"""Turn a labelling of a problem into the plain data of its picture."""

from __future__ import annotations

from fractions import Fraction
from itertools import islice

import numpy as np

from qgcir.base.diagnostics import plural
from qgcir.base.exact import Array, show_number
from qgcir.display import shortened
from qgcir.display.sketch import MOST_VERTICES, Load, Sketch, Tie
from qgcir.problems.pairs import no_pairs, pair_keys
from qgcir.problems.problem import Problem
from qgcir.problems.terms.pair_tables import PairTable, all_pairs
from qgcir.problems.terms.sizes import SizeLimit

_MOST_BREACHES = 5
_MOST_LIMITS = 4
# With more rules than this for each vertex, a network is a tangle.
_DENSE_RULES = 3


def sketch_of(problem: Problem, labels: Array, objective: Fraction, is_feasible: bool) -> Sketch:
    title = _title(problem, len(np.unique(labels)), objective) + (
        "" if is_feasible else ", not feasible"
    )
    if problem.size > MOST_VERTICES:
        return Sketch(title)
    ties = _ties(problem, labels)
    broken = (Tie.DIFFER_BROKEN, Tie.MATCH_BROKEN, Tie.RULE_BROKEN)
    vertices, barred = problem.forbidden.T
    offenders = [vertices[labels[vertices] == barred], *(ties[tie].ravel() for tie in broken)]
    breaches = [] if is_feasible else list(islice(problem.breaches(labels), _MOST_BREACHES + 1))
    if len(breaches) > _MOST_BREACHES:
        breaches[-1] = "and more"
    count = max(len(problem.label_names), int(labels.max(initial=0)) + 1)
    limits = problem.sizes[:_MOST_LIMITS]
    weighted = next((limit for limit in limits if limit.attribute), None)
    return Sketch(
        title,
        problem.edges,
        problem.same,
        problem.positions,
        {tie: pairs for tie, pairs in ties.items() if len(pairs)},
        tuple(zip(*(_loads(limit, labels, count) for limit in limits), strict=True)),
        tuple(map(weighted.shown, weighted.weights.tolist())) if weighted else (),
        frozenset(np.concatenate(offenders).tolist()),
        tuple(breaches),
        is_assignment(problem),
    )


def is_assignment(problem: Problem) -> bool:
    """Seating plans and timetables are; communities and cuts are not."""
    return bool(problem.label_names) or len(problem.different) > _DENSE_RULES * problem.size


def _title(problem: Problem, used: int, objective: Fraction) -> str:
    if problem.name == "modularity" and abs(objective) <= 1 and not problem.label_cost:
        return f"modularity Q = {float(-objective):.4f}, {plural(used, 'community', 'communities')}"
    name = shortened(problem.name, 40) or "solution"
    return f"{name}: objective {show_number(objective)}, {plural(used, 'label')}"


def _ties(problem: Problem, labels: Array) -> dict[Tie, Array]:
    """Each edge, and each pair with a rule that is worth a line, under the first kind that fits."""

    def together(pairs: Array) -> Array:
        return np.asarray(labels[pairs[:, 0]] == labels[pairs[:, 1]])

    def among(pairs: Array) -> Array:
        return np.isin(pair_keys(problem.edges), pair_keys(pairs))

    def paying(tables: tuple[PairTable, ...]) -> Array:
        named = np.minimum(labels, len(problem.label_names) - 1)[None]
        return np.concatenate([no_pairs(), *(t.pairs[t.chosen(named)[0] > 0] for t in tables)])

    ties = {
        Tie.DIFFER_BROKEN: problem.different[together(problem.different)],
        Tie.MATCH_BROKEN: problem.same[~together(problem.same)],
        Tie.RULE_BROKEN: paying(problem.pair_rules),
        Tie.MATCH: problem.same[together(problem.same)],
    }
    # With costs off the edges too, as in modularity, an edge's own says little.
    has_own_costs = among(problem.pairs).sum() == len(problem.pairs) and not problem.pair_costs
    signs = problem.costs.signs() * has_own_costs
    pulls, pushes = among(problem.pairs[signs < 0]), among(problem.pairs[signs > 0])
    inside, left = together(problem.edges), ~among(np.concatenate(list(ties.values())))
    for tie, fits in (
        (Tie.DIFFER, among(problem.different)),
        (Tie.RULE, among(all_pairs(problem.pair_rules))),
        (Tie.PAYS, among(paying(problem.pair_costs))),
        (Tie.PULLS, pulls & inside),
        (Tie.PULLS_CUT, pulls),
        (Tie.PUSHES_UNCUT, pushes & inside),
        (Tie.PUSHES, pushes),
        (Tie.INSIDE, inside),
        (Tie.BETWEEN, ~inside),
    ):
        ties[tie], left = problem.edges[left & fits], left & ~fits
    return {tie: ties[tie] for tie in Tie}


def _loads(limit: SizeLimit, labels: Array, count: int) -> list[Load]:
    """Such as `seats 18, at most 22`, for each label."""
    totals = np.bincount(labels, limit.weights, count).astype(np.int64).tolist()
    least, most = (ends.tolist() for ends in limit.ends(count))
    is_used, loads = np.bincount(labels, minlength=count) > 0, []
    for label, total in enumerate(totals):
        low, high = limit.shown_end("least", label), limit.shown_end("most", label)
        has_most = limit.most is not None or most[label] < limit.total
        wanted = f"at most {high}" if has_most else f"at least {low}"
        if has_most and least[label]:
            wanted = f"exactly {high}" if low == high else f"from {low} to {high}"
        text = f"{shortened(limit.attribute, 20) or 'size'} {limit.shown(total)}, {wanted}"
        fill = total / max(1, most[label] if has_most else least[label])
        is_met = not is_used[label] or least[label] <= total <= most[label]
        loads.append(Load(text, min(fill, 1), not is_met))
    return loads
